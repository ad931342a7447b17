"""Learned weights for ``share``: how each pump's power and flow follow from its speed and the head.

The shapes are those of the affinity laws, so they hold a little beyond the duties that taught them.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass

import numpy as np

from ems.core.readings import Floats

_ROUNDING = 0.02
"""Of the corner at the shutoff head, so that a turning pump never has a weight of exactly 0."""
_MOST_OPEN = 2.5


@dataclass(frozen=True)
class PumpShape:
    """With n the speed over the rated one, and u the ``opening``:

    flow = ``flow_m3h`` · n^``flow_exponent`` · u
    power = ``power_kw`` · n^``power_exponent`` · exp(``slope`` · (u − 1) + ``bend`` · (u − 1)²)
    """

    usual_speed: float
    lowest_speed: float
    """A mean speed under this one is a pump that ran for part of the time."""
    reference_head_m: float
    """The head over n² at which u is 1."""
    lift: float = 0.75
    """The reference head over the shutoff head."""
    flow_m3h: float = 1
    flow_exponent: float = 1
    power_kw: float = 1
    power_exponent: float = 3
    slope: float = 0
    bend: float = 0

    def opening(self, speed: Floats, head_m: Floats) -> Floats:
        """The flow at rated speed, over that at the reference head, on a parabolic head curve."""
        spare = 1 - self.lift * np.maximum(head_m, 0) / (self.reference_head_m * speed**2)
        spare = np.maximum(spare, -100)
        rounded = (spare + np.hypot(spare, _ROUNDING)) / 2
        return np.minimum(np.sqrt(rounded / (1 - self.lift)), _MOST_OPEN)

    def duty(self, speed: Floats, head_m: Floats, *, averaged: bool) -> tuple[Floats, Floats]:
        """Power and flow. ``averaged`` speeds are means over a log's row, with the stopped time in them."""
        part: Floats = np.where(np.isnan(speed), np.nan, speed > 0)
        turning = np.where(speed > 0, speed, 1.0)
        if averaged:
            # The shorter the run, the less the mean says of the speed, and the more the usual one does.
            short = np.maximum(1 - turning / self.lowest_speed, 0)
            turning = np.maximum(turning, self.lowest_speed) + short * (self.usual_speed - self.lowest_speed)
            part = speed / turning
        u = self.opening(turning, head_m)
        load = np.exp(self.slope * (u - 1) + self.bend * (u - 1) ** 2)
        return (
            part * self.power_kw * turning**self.power_exponent * load,
            part * self.flow_m3h * turning**self.flow_exponent * u,
        )


@dataclass(frozen=True)
class ShareModel:
    """The pumps that could be identified. While any other runs, the cube law shares."""

    pumps: Mapping[str, PumpShape]
    averaged: bool = False
    power_only: tuple[str, ...] = ()
    """Their flows could not be told apart, so while one runs the flow is shared as the power is."""

    def weights(self, names: list[str], speeds: Floats, head_m: Floats) -> tuple[Floats, Floats]:
        """Of power and of flow, a row for each pump; a whole moment is NaN if the model cannot tell."""
        both = np.zeros((2, *speeds.shape))
        for i, name in enumerate(names):
            if shape := self.pumps.get(name):
                both[:, i] = shape.duty(speeds[i], head_m, averaged=self.averaged)
            else:
                both[:, i] = np.where(speeds[i] == 0, 0, np.nan)
        both[:, :, ~np.isfinite(both).all(axis=(0, 1))] = np.nan
        vague = (speeds[np.isin(names, self.power_only)] > 0).any(axis=0)
        return both[0], np.where(vague, both[0], both[1])

    def encode(self) -> bytes:
        return json.dumps(asdict(self), sort_keys=True, allow_nan=False).encode()

    @classmethod
    def decode(cls, content: bytes) -> "ShareModel":
        data = json.loads(content)
        pumps = {name: PumpShape(**x) for name, x in data["pumps"].items()}
        return cls(pumps, data["averaged"], tuple(data["power_only"]))
