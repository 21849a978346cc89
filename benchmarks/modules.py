"""How well the four-parameter model serves the CEC table of modules."""

import numpy as np

from blocks.data.modules import cec_models, cec_table
from models import cec, pv


def main() -> None:
    sheets = cec_table().values()
    power_errors, shifts, dim_errors = [], [], []
    for sheet, tabled in zip(sheets, cec_models().values(), strict=True):
        try:
            module, is_exact = pv.fit(sheet), True
        except pv.NoExactFitError:
            module, is_exact = pv.fit_power(sheet), False
        volts, amperes = pv.maximum_power_point(module, pv.STANDARD_IRRADIANCE)
        if not is_exact:
            shifts.append(abs(volts / sheet.vmp - 1))
        power_errors.append(abs(volts * amperes / (sheet.vmp * sheet.imp) - 1))
        four, five = pv.circuit(module, 200.0).peak(), cec.circuit(tabled, 200.0).peak()
        dim_errors.append(abs(np.prod(four) / np.prod(five) - 1))
    exact = len(sheets) - len(shifts)
    print(f"{exact:,} of {len(sheets):,} modules ({exact / len(sheets):.1%}) fit exactly")
    median, p99, largest = np.percentile(shifts, [50, 99, 100])
    print(f"The rest: vmp moves by {median:.1%} (median), {p99:.1%} (99th), {largest:.1%} (most)")
    print(f"All: the peak power is within {max(power_errors):.2%} of the datasheet's")
    far = np.mean(np.array(dim_errors) > 0.1)
    print(f"At 200 W/m2 it is over 10% from the five-parameter model's for {far:.1%} of them")


if __name__ == "__main__":
    main()
