"""From a distribution's combinations to cases. A scenario is read here, and goes to its worker whole."""

from pathlib import Path

from dbc.errors import InputError
from hil.loop.planning.controllers import read_parameter_file
from hil.run.request import check_fit
from hil.studies.campaign.case import Case
from hil.studies.campaign.file import Campaign
from hil.studies.campaign.packer import Packer
from rigs.rig import load_rig
from rigs.world.formats import open_scenario
from rigs.world.openscenario.distribution import Distribution
from rigs.world.openscenario.distribution_cases import MAX_TRIED, Choice
from rigs.world.openscenario.parameters import RuledOut, check_constraints

_PROBES = 25


class Cases:
    """`campaign` names the rig, the controller and their files."""

    def __init__(self, distribution: Distribution, campaign: Campaign) -> None:
        self.distribution = distribution
        self._campaign, self._packer, self._rig = campaign, Packer(), load_rig(campaign.rig)
        if self._rig.physical:
            raise InputError(f"{self._rig.source}: the rig is physical; a sweep runs on simulated rigs only")
        self._profile = self._packer.profile(self._rig)
        self._parameters = read_parameter_file(Path(campaign.parameters)) if campaign.parameters else {}

    def case(self, number: int) -> Case:
        campaign = self._campaign
        scenario = open_scenario(self.distribution.scenario, self.distribution.settings(number))
        check_fit(scenario, self._rig.wired_for(self._profile), self._profile)
        return self._packer.case(
            self._rig,
            campaign.controller,
            Path(campaign.model) if campaign.model else None,
            self._parameters,
            number=number,
            values={},
            passage=None,
            scenario=scenario,
            seed=campaign.seed,
            faults=(),
        )

    def any_of(self, numbers: list[int]) -> Case:
        """What is wrong with each of a few cases, far apart, is wrong with the file or the rig."""
        errors = []
        for number in numbers[:: -(-len(numbers) // _PROBES)]:
            try:
                return self.case(number)
            except InputError as error:
                errors.append(error)
        if self.distribution.path == self.distribution.scenario:
            raise errors[0]
        raise InputError(f"{self.distribution.path}: case {numbers[0]}: {errors[0]}") from errors[0]


def widened(choice: Choice, distribution: Distribution, numbers: list[int]) -> Choice:
    """`choice`, with the cases that a folder held from earlier ones. `numbers` are all of them together."""
    if len(numbers) == len(choice.cases):
        return choice
    cases, size = {number: distribution.settings(number) for number in numbers}, distribution.size
    others = (number for number in range(1, size + 1) if number not in cases)
    if size <= MAX_TRIED and all(_ruled_out(distribution, number) for number in others):
        return Choice(cases, tried=size, ruled_out=size - len(cases), whole=True)
    return choice._replace(cases=cases, tried=max(choice.tried, len(cases) + choice.ruled_out))


def _ruled_out(distribution: Distribution, number: int) -> bool:
    try:
        check_constraints(distribution.scenario, distribution.settings(number))
    except InputError as error:
        return isinstance(error, RuledOut)
    return False
