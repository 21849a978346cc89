"""Logic and switching"""

from blocks import Block, Engine, Input, InputError, Output, Setup, Text, optional
from blocks.errors import suggestion
from blocks.parameters import TIME_IN_STATE
from blocks.state_table import STATE, States
from models.maths import Signal, either, where

_ROUNDED_UP = 1 + 1e-13
"""Keeps rounding from moving a time that falls on an instant to the next one."""


class StateMachine(Block):
    """Named states that set outputs, and transitions that are taken when a condition holds.

    Each name in a formula is an input. `after(2 s)` holds once the present state has lasted that
    long. Of a state's transitions the first that holds is taken, once the instant is over, or at
    the next instant if the machine has a period. An output that a state does not set keeps its
    last value.
    """

    states = States("Each state's `outputs`, and its transitions as `next: [{when: ..., to: ...}]`")
    initial = optional(Text("The state at time 0; the first one if left out"))
    state = Output("", "The present state's place in `states`, from 1. Plots show its name")

    def prepare(self, setup: Setup) -> None:
        self.initial = first = next(iter(self.states)) if self.initial is None else self.initial
        if first not in self.states:
            cause = f"there is no state '{first}'"
            raise InputError(cause, suggestion(first, self.states), key="initial")
        self.states.check_reached_from(first)
        self.numbers = {name: number for number, name in enumerate(self.states, start=1)}
        setup.warnings += [
            f"the initial state, '{first}', does not set the output '{name}', so it starts at 0. "
            "Set it there, or check its spelling."
            for name in self.states.output_units()
            if name not in self.states[first].outputs
        ]

    def input_ports(self) -> dict[str, Input]:
        return {name: Input() for name in self.states.inputs()}

    def output_ports(self) -> dict[str, Output]:
        ports = {name: Output(unit) for name, unit in self.states.output_units().items()}
        return ports | {STATE: Output("", states=tuple(self.states))}

    def equations(self, engine: Engine) -> None:
        present = engine.mode(self.numbers[str(self.initial)], name=STATE)
        signals = dict(self.signals)
        is_timed = any(written.formula.is_timed for _, written in self.states.formulas())
        if is_timed:
            timer = engine.state(name="timer")
            # A sampled machine decides now for its next instant.
            lasted = (timer + 1) * engine.period if engine.sampled else timer
            signals[TIME_IN_STATE] = lasted * _ROUNDED_UP
        target: Signal = 0  # for none
        is_restarting: Signal = 0
        for name, state in self.states.items():
            is_in, own, repeats = present == self.numbers[name], 0, 0
            for transition in reversed(state.transitions):
                when = transition.when and transition.when.formula
                holds = when.evaluate(signals) if when else 1
                own = where(holds, self.numbers[transition.to], own)
                if transition.to == name and not (when and when.is_timed):
                    repeats = either(repeats, holds)
            target, is_restarting = where(is_in, own, target), where(is_in, repeats, is_restarting)
        engine.update(present, where(target, target, present))
        if is_timed and engine.sampled:
            engine.update(timer, where(target, 0, timer + 1))
        elif is_timed:
            engine.derivative(timer, where(is_restarting, 0, 1))
            engine.reset(timer, target, 0, "level")
        for name in self.states.output_units():
            self.signals[name] = self._output(engine, name, present, signals)
        self.state = present

    def _output(
        self, engine: Engine, output: str, present: Signal, signals: dict[str, Signal]
    ) -> Signal:
        values = {
            self.numbers[name]: state.outputs[output].formula.evaluate(signals)
            for name, state in self.states.items()
            if output in state.outputs
        }
        is_kept = len(values) < len(self.states)
        y = last = engine.mode(name=f"last_{output}") if is_kept else values.popitem()[1]
        for number, value in values.items():
            y = where(present == number, value, y)
        if is_kept:
            engine.update(last, y)
        return y
