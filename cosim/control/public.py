"""What a user's controller needs, under `cosim`: this works even in a file that is called controllers.py."""

from typing import TypeAlias

from cosim.common.package import toolkit

Decision: TypeAlias = toolkit.Decision
Observation: TypeAlias = toolkit.Observation
