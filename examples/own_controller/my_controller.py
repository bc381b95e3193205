"""Follows the path, and stops behind an obstacle in its lane."""

import math

import numpy as np

from planner.controller import Observation, Plan, Setup


class PurePursuit:
    def __init__(self, setup: Setup) -> None:
        self.road, self.car = setup.road, setup.vehicle
        self.s = 0.0

    def step(self, observation: Observation) -> Plan:
        ego, car = observation.ego, self.car
        self.s, _ = self.road.project(ego.x, ego.y, near=self.s)
        x, y, _ = self.road.pose(self.s + max(4.0, ego.vx))  # aim a second ahead
        bearing = math.atan2(y - ego.y, x - ego.x) - ego.yaw
        steer = math.atan2(2 * car.wheelbase * math.sin(bearing), math.hypot(x - ego.x, y - ego.y))

        speed = observation.target_speed
        for other in observation.obstacles:
            if other.s > self.s and abs(other.offset) < (other.width + car.width) / 2 + 0.5:
                room = other.s - self.s - (other.length + car.length) / 2 - 5.0 - ego.vx
                speed = min(speed, math.sqrt(2 * 1.5 * max(room, 0.0)))  # brake at 1.5 m/s²
        accel = min(max(speed - ego.vx, -3.0), 1.5) if speed > 0.1 else -1.5
        return Plan(commands=np.array([[steer, accel]]))
