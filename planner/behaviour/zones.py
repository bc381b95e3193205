"""The keep-out polygons: the paper's enhanced convex feasible set, in road coordinates.

Each is a trapezoid that the car's centre must stay out of. Its top runs beside the obstacle for as long as
the car is level with it, and its ramps (l_b, l_f) lead the car out and back.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from planner.behaviour.decision import Decision
from planner.behaviour.parameters import CRAWL_MPS, BehaviourParameters
from planner.behaviour.sides import find_rooms
from planner.behaviour.situation import Situation

_STANDS_OFF_M = 0.25  # how far outside a polygon its potential holds the car
_FELT_WITHIN_M = 0.7
_LINING_UP_PER_M = 2.0  # settling takes longer for each metre of margin that there is no room for
_MIN_RAMP_M = 1.5  # a small sidestep takes less time than a lane change
_SHORTEST_RAMP_S = 0.5
_FORESIGHT_S = 3.0  # a zone is in range this long before it can change the one ahead of it
_EASY_DRIFT_MPS = 0.8  # ramps steepen this far before settling is given up


@dataclass(slots=True)
class Zone:
    """Heights are side * offset, so that a higher zone is more in the way on either side."""

    who: int
    side: float  # 1: the car passes on its left
    top: float
    bottom: float  # the obstacle's far side
    start: float  # s at which the car draws level
    end: float
    pace: float  # metres that count as a second there
    lead: float = 0.0  # the top begins this far before `start`
    lag: float = 0.0
    rise: float = 0.0  # of the rear ramp, per metre
    fall: float = 0.0

    def height(self, s: float) -> float:
        before, after = self.start - self.lead - s, s - self.end - self.lag
        return self.top - max(self.rise * before, self.fall * after, 0.0)


def shape_zones(
    decision: Decision, now: Situation, earlier: list[Zone], rules: BehaviourParameters
) -> list[Zone]:
    """Zones for the meetings in range, and those of the `earlier` ones that still lead the car back."""
    zones = _for_meetings(decision, rules)
    zones += _trailing(earlier, zones, now)
    zones.sort(key=lambda zone: zone.start)
    left, right = ([zone for zone in zones if zone.side == side] for side in (1.0, -1.0))
    _group(left, right, now, rules.group_s)
    _group(right, left, now, rules.group_s)
    highest = max((zone.top for zone in right), default=0.0)
    for one in (zone for zone in left if zone.top + highest > 0.0):
        for other in right:
            _fit_ramps(*((one, other) if one.start < other.start else (other, one)))
    for zone in zones:
        _start_at_car(zone, now)
    return zones


def _for_meetings(decision: Decision, rules: BehaviourParameters) -> list[Zone]:
    in_range = max(rules.rear_ramp_s + rules.front_ramp_s + 2 * rules.settle_s, rules.group_s) + _FORESIGHT_S
    rooms = np.empty(len(decision.sides))
    count = find_rooms(decision.meetings, decision.sides, in_range, rules.swerve_mps2, rooms)
    zones = []
    for row, side, room in zip(
        decision.meetings[:count].tolist(), decision.sides.tolist(), rooms.tolist(), strict=False
    ):
        who, start, end, _, _, speed_in, speed_out, left, right, _, _ = row
        touching, far = (left, right) if side > 0 else (-right, -left)
        zone = Zone(int(who), side, touching, far, start, end, max(speed_in, CRAWL_MPS))
        zones.append(zone)
        pace_out = max(speed_out, CRAWL_MPS)
        wanted = rules.width_margin_m + rules.safety_margin_m
        margin = min(wanted, max(room / 2 - _STANDS_OFF_M / 2, 0.0))
        zone.top += margin
        settle = rules.settle_s * (1.0 + _LINING_UP_PER_M * (wanted - margin))
        climb = max(zone.top + _FELT_WITHIN_M, _MIN_RAMP_M)
        zone.lead, zone.rise = settle * zone.pace, climb / (rules.rear_ramp_s * zone.pace)
        zone.lag, zone.fall = settle * pace_out, climb / (rules.front_ramp_s * pace_out)
    return zones


def _trailing(earlier: list[Zone], zones: list[Zone], now: Situation) -> list[Zone]:
    """On each side, the zone that holds the car out lives on as a ramp back after its meeting."""
    trailing = []
    for side in (1.0, -1.0):
        coming = {zone.who: zone for zone in zones if zone.side == side}
        over = []
        for old in (zone for zone in earlier if zone.side == side):
            new = coming.get(old.who)
            if new and new.start <= now.s:  # level with it: keep the part that is behind the car
                new.start, new.lead, new.rise = min(old.start, new.start), old.lead, old.rise
            elif old.start <= now.s:
                over.append(replace(old, end=min(old.end, now.s)))
            elif not new:
                top = min(old.height(now.s), side * now.offset)
                over.append(replace(old, top=top, start=now.s, end=now.s, lead=0.0, lag=0.0))
        highest = max(over, key=lambda zone: zone.height(now.s), default=None)
        if highest and highest.height(now.s) > -_FELT_WITHIN_M:
            trailing.append(highest)
    return trailing


def _group(zones: list[Zone], opposite: list[Zone], now: Situation, within_s: float) -> None:
    """Stretch the lower of two close zones to the higher, so that the car does not dip in between."""
    highest = max((zone.top for zone in opposite), default=0.0)
    for first, second in pairwise(zone for zone in zones if zone.top > -_STANDS_OFF_M):
        top = min(first.top, second.top)
        if not 0.0 < second.start - first.end < within_s * second.pace:
            continue
        if first.end < now.s + first.pace and first.side * now.offset < top - _STANDS_OFF_M:
            continue  # it has dipped already, and the stretched zone would rise under it
        between = (o for o in opposite if o.end >= first.end and o.start <= second.start)
        if highest + top > 0.0 and any(other.top + top > 0.0 for other in between):
            continue
        if first.top <= second.top:
            first.end = second.start
        else:
            second.start = first.end


def _fit_ramps(first: Zone, second: Zone) -> None:
    """Leave a way between zones on opposite sides."""
    shift = first.top + second.top
    if shift > 0.0:
        spare, slope = _slope(shift, second.start - first.end, first.lag + second.lead, second.pace)
        first.lag, first.fall = first.lag * spare, max(first.fall, slope)
        second.lead, second.rise = second.lead * spare, max(second.rise, slope)


def _start_at_car(zone: Zone, now: Situation) -> None:
    """A ramp that would already hold the car inside it is made to begin where the car is."""
    shift = zone.top + _STANDS_OFF_M / 2 - zone.side * now.offset
    if shift > 0.0 and zone.start > now.s:
        spare, slope = _slope(shift, zone.start - now.s, zone.lead, zone.pace)
        zone.lead, zone.rise = zone.lead * spare, max(zone.rise, slope)


def _slope(shift: float, distance: float, settling: float, pace: float) -> tuple[float, float]:
    """The share of `settling` that there is room for, and the slope that makes `shift` in the rest."""
    kept = min(max(distance - pace * shift / _EASY_DRIFT_MPS, 0.0), settling)
    return kept / settling if settling else 0.0, shift / max(distance - kept, _SHORTEST_RAMP_S * pace)
