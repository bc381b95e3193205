"""From the receiver's samples to the body's centre, in the scenario's frame."""

import cmath
import math
from statistics import fmean

from hil.loop.estimation.estimator import Measured
from hil.loop.gateway.receiver import Sample
from planner.road import wrap_angle
from rigs.geo import Anchor, yaw_from_heading
from rigs.rig import Rig

_ANCHOR_SAMPLES = 25
_ANCHOR_S = 1.5  # a slow receiver gives fewer
_ACCURACY_M = {"rtk_fixed": 0.02, "rtk_float": 0.2, "dgps": 0.5, "single": 1.5}  # assumed


class Mount:
    """Takes out the lever arm and the mounting yaw, and dates a sample by the receiver's latency."""

    def __init__(self, rig: Rig, start_s: float) -> None:
        self._latency = rig.gnss.latency_s
        self._accuracy = rig.gnss.accuracy_m
        self._start_s = start_s
        self._lever = complex(*rig.gnss.lever_arm_m)
        self._mounting = math.radians(rig.gnss.mounting_yaw_deg)
        self._turn = cmath.exp(1j * self._mounting)
        self._at_rest: list[Sample] = []
        origin = rig.origin
        self.anchor: Anchor | None = None
        if origin:
            self.anchor = Anchor(origin.lat_deg, origin.lon_deg, yaw_from_heading(origin.heading_deg))

    def centre(self, sample: Sample, yaw_rate: float) -> Measured | None:
        """None until the scenario is anchored. `yaw_rate` stands in for a gyro that the receiver lacks."""
        anchor = self.anchor = self.anchor or self._anchor_here(sample)
        if not anchor:
            return None
        yaw_rate = yaw_rate if sample.yaw_rate is None else sample.yaw_rate
        own, time = complex(sample.vx, sample.vy), sample.yaw_time
        x, y, receiver_yaw = anchor.to_frame(sample.lat, sample.lon, sample.yaw)
        place = complex(x, y)
        if not sample.lat_time == sample.lon_time == time:
            over_ground = own * cmath.exp(1j * sample.yaw)
            ahead = complex(
                over_ground.real * (time - sample.lon_time), over_ground.imag * (time - sample.lat_time)
            )
            place += ahead * cmath.exp(1j * (receiver_yaw - sample.yaw))
        yaw = wrap_angle(receiver_yaw - self._mounting)
        place -= self._lever * cmath.exp(1j * yaw)
        velocity = own * self._turn - 1j * yaw_rate * self._lever
        accuracy = _ACCURACY_M[sample.fix] if self._accuracy is None else self._accuracy
        return Measured(
            time - self._latency,
            place.real,
            place.imag,
            yaw,
            velocity.real,
            velocity.imag,
            sample.yaw_rate,
            accuracy,
        )

    def _anchor_here(self, sample: Sample) -> Anchor | None:
        """The run-up starts where the car stands. Averaging matters: 0.1 degrees is 0.5 m after 300 m."""
        moving = math.hypot(sample.vx, sample.vy) > 0.3
        samples = self._at_rest = [sample] if moving else [*self._at_rest, sample]
        if (
            not moving
            and len(samples) < _ANCHOR_SAMPLES
            and sample.yaw_time - samples[0].yaw_time < _ANCHOR_S
        ):
            return None
        yaw = cmath.phase(sum(cmath.exp(1j * each.yaw) for each in samples)) - self._mounting
        lat = fmean(each.lat for each in samples)
        lon = sample.lon + fmean(math.remainder(each.lon - sample.lon, 360) for each in samples)
        return Anchor(lat, lon, yaw, self._start_s + self._lever.real, self._lever.imag)
