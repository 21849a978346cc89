"""How well the four-parameter model serves the CEC table of modules."""

import numpy as np

from blocks.data.modules import cec_table
from models import pv


def main() -> None:
    sheets = cec_table().values()
    power_errors, shifts = [], []
    for sheet in sheets:
        try:
            volts, amperes = pv.maximum_power_point(pv.fit(sheet), pv.STANDARD_IRRADIANCE)
        except pv.NoExactFitError:
            volts, amperes = pv.maximum_power_point(pv.fit_power(sheet), pv.STANDARD_IRRADIANCE)
            shifts.append(abs(volts / sheet.vmp - 1))
        power_errors.append(abs(volts * amperes / (sheet.vmp * sheet.imp) - 1))
    exact = len(sheets) - len(shifts)
    print(f"{exact:,} of {len(sheets):,} modules ({exact / len(sheets):.1%}) fit exactly")
    median, p99, largest = np.percentile(shifts, [50, 99, 100])
    print(f"The rest: vmp moves by {median:.1%} (median), {p99:.1%} (99th), {largest:.1%} (most)")
    print(f"All: the peak power is within {max(power_errors):.2%} of the datasheet's")


if __name__ == "__main__":
    main()
