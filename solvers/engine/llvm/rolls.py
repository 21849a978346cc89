"""A loop over a step's equal parts, which takes several at a time in the lanes of vectors."""

import copy
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from solvers.engine.llvm.effects import Effects, rarely
from solvers.engine.llvm.instructions import ModuleText
from solvers.engine.llvm.placement import Placement
from solvers.engine.operations.nodes import WITH_PARTS, Buffer, Node
from solvers.engine.operations.tally import Tally
from solvers.engine.optimise.merging import LaneTables, array_of, data_of
from solvers.engine.optimise.rolling import Column, Roll, arguments


class RollLoop(Effects):
    """A piece of a step. `%part` is the number of the part in the first lane.

    The last round ends with the last part, so it may do some parts again. Only a tally would mind.
    """

    def __init__(self, module: ModuleText, placement: Placement, roll: Roll) -> None:
        self._placement, self._parts = placement, len(roll.columns[0])
        super().__init__(module, _width(self._parts))
        self._stand_ins: dict[Column, Node] = {}
        self._tables: dict[Buffer | Tally, LaneTables] = {}
        if roll.period == 1:
            self.do("br label %round")
        else:
            self.do(f"br i1 %hit{roll.period}, label %round, label %over, {rarely(roll.period)}")
        self.begin("round")
        self.do("%done = phi i64 [0, %entry], [%following, %again]")
        self.do(f"%part = call i64 @llvm.umin.i64(i64 %done, i64 {self._parts - self.width})")
        for column in roll.columns:
            self._write_column(column)
        self.do("br label %again")
        self.begin("again")
        self.do(f"%following = add i64 %done, {self.width}")
        has_more = self.put(f"icmp ult i64 %following, {self._parts}")
        self.do(f"br i1 {has_more}, label %round, label %over")
        self.begin("over")
        self.end()

    def table(self, table: Buffer | Tally, lane: int | str) -> tuple[str, int | str]:
        if table not in self._tables:
            return super().table(table, lane)
        return self.listed(self._tables[table], self._part_in(lane))

    def cursor(self, table: Buffer, lane: int) -> str:
        return self.entry(self.module.address(np.zeros(self._parts)), self._part_in(lane))

    def _write_column(self, column: Column) -> None:
        first, args = column[0], [*map(self._fetched, arguments(column))]
        if first.op == "tally":
            args[0] = self._unless_done(args[0])
        node = Node(first.op, tuple(args), data_of(column, self._own_tables), 0)
        self._stand_ins[column] = node
        self.write(node)
        for slots in zip(*(self._placement.slots.get(each, ()) for each in column), strict=True):
            self._scatter(self.values[node], "%next", slots)
        if first in self._placement.carried:
            for number, places in enumerate(self._carried(column)):
                value = self.values[node]
                if first.op in WITH_PARTS:
                    value = self.put(f"extractvalue {self.type_of(node)} {value}, {number}")
                self._scatter(value, "%carried", places)

    def _unless_done(self, gate: Node) -> Node:
        numbers = self._gather(
            self.module.address(np.arange(float(self._parts))), range(self._parts)
        )
        done = self.joined([self.put("sitofp i64 %done to double")])
        is_new, real = self.put(f"fcmp oge {self.real} {numbers}, {done}"), self.real
        chosen = f"select {self.flag} {is_new}, {real} {self.values[gate]}, {real} {self.zero}"
        return self._standing_for(gate, self.put(chosen))

    def _own_tables(self, tables: tuple[Any, ...], is_written: bool) -> Any:
        if len(set(tables)) == 1:
            return tables[0]
        stand_in, arrays = copy.copy(tables[0]), [*map(array_of, tables)]
        self._tables[stand_in] = LaneTables(arrays)
        self.module.arrays += arrays
        return stand_in

    def _fetched(self, column: Column) -> Node:
        """Leaves, and values from earlier pieces, are loaded when they are first needed."""
        if column not in self._stand_ins:
            self._stand_ins[column] = self._standing_for(column[0], self._loaded(column))
        return self._stand_ins[column]

    def _standing_for(self, like: Node, value: str) -> Node:
        node = Node(like.op, (), like.data, 0)
        self.values[node] = value
        return node

    def _loaded(self, column: Column) -> str:
        first = column[0]
        match first.op:
            case "count" | "hit":
                return self.timing(first)
            case "slot":
                return self._gather("%slots", [slot.data for slot in column])
            case "constant" if len(set(column)) == 1:
                return self.constant(first.data)
            case "constant":
                constants = np.array([constant.data for constant in column])
                return self._gather(self.module.address(constants), range(self._parts))
        parts = [self._gather("%carried", places) for places in self._carried(column)]
        return self.packed(parts) if first.op in WITH_PARTS else parts[0]

    def _carried(self, column: Column) -> list[list[int]]:
        """The places of each number that its nodes' values hold."""
        places = [self._placement.carried[node] for node in column]
        return [[place + n for place in places] for n in range(self.size_of(column[0]))]

    def _gather(self, array: str, places: Sequence[int]) -> str:
        if _stride(places) == 1:
            return self.put(f"load {self.real}, ptr {self._row(array, places[0])}, align 8")
        indices = places[:1] if _stride(places) == 0 else self._indices(places)
        with self.in_one_lane():
            values = [self.load(array, index) for index in indices]
        return self.joined(values)

    def _scatter(self, vector: str, array: str, places: Sequence[int]) -> None:
        if _stride(places) == 1:
            self.do(f"store {self.real} {vector}, ptr {self._row(array, places[0])}, align 8")
            return
        indices = self._indices(places)
        for lane, (value,) in self.each_lane([vector], self.width):
            self.store(value, array, indices[lane])

    def _indices(self, places: Sequence[int]) -> list[str]:
        """The places of this round's parts."""
        lanes = range(self.width)
        if stride := _stride(places):
            start = self.put(f"mul i64 %part, {stride}")
            return [self.put(f"add i64 {start}, {places[lane]}") for lane in lanes]
        listed = self.module.address(np.array(places, dtype=np.int64))
        return [self.put(f"load i64, ptr {self._row(listed, lane)}") for lane in lanes]

    def _row(self, array: str, first: int) -> str:
        return self.put(f"getelementptr double, ptr {array}, i64 {self._part_in(first)}")

    def _part_in(self, lane: int | str) -> str:
        return self.put(f"add i64 %part, {lane}")


def _width(parts: int) -> int:
    """The most lanes with which no more than a third of the parts are done again."""
    return next(width for width in (8, 4, 2) if width <= parts and -parts % width <= parts / 3)


def _stride(places: Sequence[int]) -> int | None:
    """From each to the next, if that is always the same."""
    strides = {after - before for before, after in pairwise(places)}
    return strides.pop() if len(strides) == 1 else None
