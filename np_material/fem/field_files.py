"""Where copies of the released demos import `Fields` from."""

from np_material.fem.output.field_files import Fields as Fields
from np_material.fem.output.field_files import read_fields as read_fields
