"""The control loops inside the steering and longitudinal ECUs."""

import math
from collections import deque

from rigs.sim.body import resistance
from rigs.sim.config import CarConfig, SteeringConfig

_MAX_TRIM_MPS2 = 1.5
_CRAWL_MPS = 0.1


class DeadTime:
    def __init__(self, delay: float) -> None:
        self._delay = delay - 1e-9  # so that rounding cannot add a step
        self._now = 0.0
        self._waiting: deque[tuple[float, float]] = deque()
        self._output = 0.0

    def step(self, value: float, dt: float) -> float:
        self._waiting.append((self._now + self._delay, value))
        while self._waiting and self._waiting[0][0] <= self._now:
            self._output = self._waiting.popleft()[1]
        self._now += dt
        return self._output


class Steering:
    """Dead time, a first-order lag and a rate limit."""

    def __init__(self, config: SteeringConfig) -> None:
        self.angle = 0.0
        self.stuck = False
        self._config = config
        self._dead_time = DeadTime(config.dead_time_s)

    def step(self, command: float, dt: float) -> float:
        config = self._config
        target = min(max(self._dead_time.step(command, dt), -config.max_rad), config.max_rad)
        change = (self.angle - target) * math.expm1(-dt / config.lag_s)
        if not self.stuck:
            self.angle += math.copysign(min(abs(change), config.rate_rad_s * dt), change)
        return self.angle


class Longitudinal:
    """Tracks an acceleration: feed-forward of mass and drag, and a PID on what is left.

    The PID compares the car with the response that the feed-forward should give, so it trims load,
    cornering drag and weak brakes without winding up on every step.
    """

    def __init__(self, config: CarConfig) -> None:
        self.brake_strength = 1.0
        self.closed_loop = (
            True  # False on a car driven by its pedals: no PID, and drag is the driver's problem
        )
        self._car = config
        self._dead_time = DeadTime(config.drive.dead_time_s)
        self._expected = self._integral = self._error = self._force = 0.0

    def step(self, command: float, speed: float, accel: float, dt: float) -> float:
        """The force at the wheels."""
        drive = self._car.drive
        command = self._dead_time.step(command, dt)
        blend = -math.expm1(-dt / drive.lag_s)
        moving = speed > _CRAWL_MPS
        error = self._expected - accel if moving else 0.0
        self._integral += (drive.ki * error if moving else -self._integral) * dt
        self._integral = min(max(self._integral, -_MAX_TRIM_MPS2), _MAX_TRIM_MPS2)
        trim = drive.kp * error + self._integral + drive.kd * (error - self._error) / dt * moving
        self._error = error
        self._expected += blend * (command - self._expected)

        demand = drive.calibration_mass_kg * (command + trim * self.closed_loop)
        if self.closed_loop and (moving or command > 0):
            demand += resistance(self._car, drive.calibration_mass_kg, speed)
        demand = min(max(demand, -drive.max_brake_n), drive.max_drive_n, drive.max_power_w / max(speed, 1.0))
        self._force += blend * (demand - self._force)
        return self._force * self.brake_strength if self._force < 0 else self._force
