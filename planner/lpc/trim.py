"""The steering trim: how much more this car must steer than the model's, to turn as much.

Load, tyres and surface differ from the training drives. Without the trim, that shows as an offset in bends.
"""

from planner.behaviour.parameters import CRAWL_MPS
from planner.controller import Ego

_YAW_LAG_S = 0.12  # the yaw rate, as measured, follows the wheels by about this much
_MAX_MPS2 = 1.0  # more than this is a fault or a skid, which more steering does not mend
_MAX_RAD = 0.03


class Trim:
    def __init__(self, period: float, time: float) -> None:
        self.angle = 0.0
        self._steer = 0.0
        self._follow = min(period / _YAW_LAG_S, 1.0)
        self._rate = period / time

    def update(self, ego: Ego, steer_per_curvature: float) -> float:
        self._steer += self._follow * (ego.steer - self._steer)
        speed = max(ego.vx, 0.0)
        pace = max(speed, CRAWL_MPS)  # a crawling car's yaw rate tells little
        surprise = (self._steer - self.angle) * speed - steer_per_curvature * ego.yaw_rate
        most = min(_MAX_MPS2 * abs(steer_per_curvature) / pace**2, _MAX_RAD)
        self.angle = min(max(self.angle + self._rate * surprise / pace, -most), most)
        return self.angle
