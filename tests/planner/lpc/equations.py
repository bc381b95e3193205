"""The optimal control problem and one iteration of learning, stated plainly, with torch for the gradients."""

import math
from dataclasses import astuple

import torch

from planner.koopman.model import Y
from planner.lpc.learning import PUSH_SCALE, ROAD_KNEE_M, TANH_REACH


def tensor(values):
    return torch.tensor(values, dtype=torch.float64)


def slope(function, x):
    x = x.detach().requires_grad_()
    return torch.autograd.grad(function(x), x)[0]


def mended(potential, distance, knee, reach):
    """The paper's potential, going on as a parabola inside `knee` and fading to nothing at `reach`."""
    if distance >= reach:
        return 0 * distance.clamp(max=reach)
    knee, reach = tensor(knee), tensor(reach)
    tangent = potential(reach) + slope(potential, reach) * (distance - reach)
    if distance >= knee:
        return potential(distance) - tangent
    bend = torch.autograd.functional.hessian(potential, knee)
    return (
        potential(knee)
        + slope(potential, knee) * (distance - knee)
        + bend / 2 * (distance - knee) ** 2
        - tangent
    )


def obstacle_potential(distance, epsilon, reach):
    return mended(lambda g: 1 / (g**2 + epsilon), distance, math.sqrt(epsilon), reach)


def road_potential(distance, gamma, reach):
    return mended(lambda d: -torch.log(gamma * d / (gamma * d + 1)), distance, ROAD_KNEE_M, reach)


class Equations:
    def __init__(self, parameters, design, problem):
        self.parameters = parameters
        self.design = type(design)(*map(tensor, astuple(design)))
        self.free, self.reference, self.bounds, self.limits = map(tensor, problem)
        self.reach = self.limits.abs().amax(0) / TANH_REACH

    def road(self, offset, step):
        given, (_, _, right, left) = self.parameters, self.bounds[step]
        distances = offset - right, left - offset
        potentials = (road_potential(d, given.road_sharpness_per_m, given.road_range_m) for d in distances)
        return given.road_weight * sum(potentials)

    def obstacle(self, offset, step):
        given, (right, left, _, _) = self.parameters, self.bounds[step]
        distances = offset - right, left - offset
        potentials = (
            obstacle_potential(g, given.obstacle_epsilon_m2, given.obstacle_range_m) for g in distances
        )
        return given.obstacle_weight * given.safety_scale * sum(potentials)

    def potentials(self, offset, step):
        return self.road(offset, step) + self.obstacle(offset, step)

    def stage(self, error, command, step):
        effort = self.design.r @ (command - self.reference[step]) ** 2
        return self.design.q @ error**2 + effort + self.potentials(error[Y], step)

    def terminal(self, error):
        design = self.design
        return error @ design.p @ error + design.terminal_weight * self.potentials(
            design.settling @ error, -1
        )

    def following(self, error, command, step):
        design = self.design
        return (
            self.free[step + 1]
            + design.a @ (error - self.free[step])
            + design.b @ (command - self.reference[step])
        )

    def cost(self, commands):
        error, total = self.free[0], 0.0
        for step, command in enumerate(commands):
            total = total + self.stage(error, command, step)
            error = self.following(error, command, step)
        return total + self.terminal(error)

    def actor_inputs(self, hidden, error, step):
        pushes = [PUSH_SCALE * slope(lambda d, f=f: f(d, step), error[Y]) for f in (self.road, self.obstacle)]
        return torch.cat([torch.nn.functional.softsign(hidden @ error), torch.stack([tensor(1.0), *pushes])])

    def level(self, hidden, output, error, step):
        """The actor before its tanh."""
        riccati = (self.reference[step] - self.design.gain @ error) / self.reach
        return output @ self.actor_inputs(hidden, error, step) + riccati

    def critic(self, hidden, output, error, step):
        features = torch.cat([torch.nn.functional.softsign(hidden @ error), tensor([1.0])])
        return features @ output + slope(lambda e: self.potentials(e[Y], step), error), features

    def roll(self, hidden, actor):
        errors, commands = [self.free[0]], []
        for step, output in enumerate(actor):
            commands.append(self.reach * torch.tanh(self.level(hidden[0], output, errors[-1], step)))
            errors.append(self.following(errors[-1], commands[-1], step))
        return errors, commands

    def iterate(self, hidden, actor, critic):
        """The three sets of weights after one sweep."""
        given, design = self.parameters, self.design
        errors, commands = self.roll(hidden, actor)
        stiffness = torch.autograd.functional.hessian(
            lambda d: self.potentials(d, -1), design.settling @ errors[-1]
        )
        stiffer = torch.stack([1 + stiffness * design.terminal_weight * design.compliance, tensor(1.0)])
        costate = slope(self.terminal, errors[-1])
        actor, critic, hidden_slope = actor.clone(), critic.clone(), torch.zeros_like(hidden)
        for step in reversed(range(len(actor))):
            error, command = errors[step].requires_grad_(), commands[step].requires_grad_()
            hamiltonian = self.stage(error, command, step)
            hamiltonian = hamiltonian + given.discount * costate @ self.following(error, command, step)
            by_error, by_command = torch.autograd.grad(hamiltonian, (error, command))
            error, command = error.detach(), command.detach()
            wanted = (command - by_command / (2 * design.curvature)).clamp(*self.limits)
            target = by_error + 2 * (design.curvature * (wanted - command)) @ design.gain
            wanted = (command - by_command / (2 * design.curvature * stiffer)).clamp(*self.limits)

            weights = [w.clone().requires_grad_() for w in (hidden, actor[step], critic[step])]
            misses = self.level(weights[0][0], weights[1], error, step) - torch.atanh(wanted / self.reach)
            actor_loss = (
                given.actor_rate
                * misses.square().sum()
                / 2
                / self.actor_inputs(hidden[0], error, step).square().sum()
            )
            estimate, features = self.critic(weights[0][1], weights[2], error, step)
            critic_loss = (
                given.critic_rate * (estimate - target).square().sum() / 2 / features.detach().square().sum()
            )
            slopes = torch.autograd.grad(actor_loss + critic_loss, weights)
            hidden_slope += slopes[0]
            actor[step] -= slopes[1]
            critic[step] -= slopes[2]
            costate, _ = self.critic(hidden[1], critic[step], error, step)
        hidden_slope[1] /= (2 * design.p[Y]).square().sum()
        sizes = hidden_slope.flatten(1).norm(dim=1).clamp(min=1.0)
        return hidden - given.hidden_rate * hidden_slope / sizes[:, None, None], actor, critic
