"""What the table of any actuator offers."""

from typing import Any, ClassVar

from cosim.common.package import toolkit
from cosim.scenario.profiles import Profile
from cosim.scenario.section import Section
from cosim.scenario.signals import InputSignal


class ActuatorSettings(Section):
    input: ClassVar[str]  # the name of its input, in a controller's answer, the columns and `plant.signals`
    signal: ClassVar[type[InputSignal]] = InputSignal

    def actuator(self, scenario: Any) -> toolkit.Actuator:
        """The actuator as the controller of this scenario believes it to be."""
        raise NotImplementedError

    def minimum(self) -> tuple[str, Profile | list[Profile]] | None:
        """The key and the profiles of its input's lower limit, unless that is zero."""
        return None
