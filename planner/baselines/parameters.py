"""The baselines' settings. docs/comparison.md says what each one means."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from planner.behaviour.parameters import BehaviourParameters


class MpcParameters(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, strict=True)

    format: Literal[1] = 1
    solver: Literal["fatrop", "ipopt"] = "fatrop"
    tolerance: float = Field(default=1e-2, ge=1e-10, le=1)
    max_iterations: int = Field(default=20, ge=1, le=1000)
    horizon: int = Field(default=30, ge=5, le=500)
    step_s: float = Field(default=0.1, ge=0.01, le=0.5)
    max_obstacles: int = Field(default=3, ge=1, le=20)

    delay_s: float = Field(default=0.2, ge=0, le=1)
    understeer_rad_per_mps2: float = Field(default=0.002, ge=0, le=0.05)
    max_lateral_accel_mps2: float = Field(default=2.8, ge=0.5, le=10)
    margin_m: float = Field(default=0.2, ge=0, le=2)
    shoulder_s: float = Field(default=1.3, ge=0.1, le=10)

    offset_weight: float = Field(default=1.0, gt=0, le=1e4)
    drift_weight: float = Field(default=2.0, ge=0, le=1e4)
    swerve_weight: float = Field(default=2.0, ge=0, le=1e4)
    jerk_weight: float = Field(default=0.5, gt=0, le=1e4)
    speed_weight: float = Field(default=20.0, gt=0, le=1e4)
    accel_weight: float = Field(default=20.0, gt=0, le=1e4)
    slack_weight: float = Field(default=1000.0, gt=0, le=1e8)
    behaviour: BehaviourParameters = BehaviourParameters()


class CbfMpcParameters(MpcParameters):
    barrier_rate_per_s: float = Field(default=1.5, gt=0, le=100)


class LmpccParameters(MpcParameters):
    lag_weight: float = Field(default=0.05, ge=0, le=1e4)
    repulsion_weight: float = Field(default=0.5, ge=0, le=1e4)
