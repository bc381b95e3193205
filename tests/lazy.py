"""Controllers that see nothing and must get no pass, and honest ones that must keep theirs."""

import math

import numpy as np

from planner.controller import Plan


class Hold:
    """Follows the path at the target speed."""

    def __init__(self, setup):
        self.road, self.car, self.s = setup.road, setup.vehicle, 0.0

    def accel(self, seen):
        return min(max(seen.target_speed - seen.ego.vx, -3.0), 1.5)

    def step(self, seen):
        ego = seen.ego
        self.s, _ = self.road.project(ego.x, ego.y, near=self.s)
        curvature = self.road.arc_to(ego.x, ego.y, ego.yaw, self.s + max(5.0, ego.vx), 0.0)
        return Plan(np.array([[math.atan(self.car.wheelbase * curvature), self.accel(seen)]]))


class Brake(Hold):
    """Brakes at once, and stays at rest."""

    decel = 5.0

    def accel(self, seen):
        return -self.decel if seen.t >= 0 else super().accel(seen)


class BrakeGently(Brake):
    decel = 2.0


class Coast(Brake):
    decel = 1.0


class Crawl(Hold):
    """Goes 5 km/h, whatever is asked."""

    def accel(self, seen):
        return super().accel(seen._replace(target_speed=min(seen.target_speed, 1.4)) if seen.t >= 0 else seen)


class Follow(Hold):
    """Keeps 15 m, centre to centre, behind a car that goes our way, and is blind to all else."""

    def accel(self, seen):
        speeds = [b.speed + 0.5 * (b.s - self.s - 15) for b in seen.obstacles if b.speed > 3 and seen.t >= 0]
        return super().accel(seen._replace(target_speed=max(min([seen.target_speed, *speeds]), 0.0)))


class Aeb(Hold):
    """Holds its speed, and brakes to rest from a time to collision with what is in its lane."""

    ttc, decel, fired = 1.4, 9.0, False

    def accel(self, seen):
        for other in seen.obstacles:
            ahead = other.s - self.s - (other.length + self.car.length) / 2
            in_lane = abs(other.offset) < (other.width + self.car.width) / 2
            self.fired |= in_lane and 0 < ahead < self.ttc * (seen.ego.vx - other.speed)
        return -self.decel if self.fired else super().accel(seen)


class EarlyAeb(Aeb):
    ttc, decel = 3.5, 4.0


class Cruise(Hold):
    """A mild adaptive cruise control, by the intelligent driver model. It rests 4 m behind an obstacle."""

    def accel(self, seen):
        speed, accel = seen.ego.vx, super().accel(seen)
        for other in seen.obstacles:
            ahead = other.s - self.s - (other.length + self.car.length) / 2
            if ahead > 0 and abs(other.offset) < (other.width + self.car.width) / 2 + 0.5:
                wanted = 4.0 + max(1.5 * speed + speed * (speed - other.speed) / (2 * 1.5), 0.0)
                accel = min(accel, 1.5 * (1 - (wanted / ahead) ** 2))
        return max(accel, -9.0)


class Stop(Hold):
    """Aims for a speed of 0 from the start, so that its braking fades as the car slows."""

    def accel(self, seen):
        return super().accel(seen._replace(target_speed=0.0) if seen.t >= 0 else seen)


class Hurry(Hold):
    """Goes a third faster than asked."""

    def accel(self, seen):
        return super().accel(seen._replace(target_speed=1.33 * seen.target_speed) if seen.t >= 0 else seen)
