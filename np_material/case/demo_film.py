"""Where copies of the released demos import `elastic_film` from."""

from np_material.case.build.first_material import Film as Film
from np_material.case.build.first_material import elastic_film as elastic_film
