"""A department's own files: appointment histories and lists, and the no-show model fitted on them."""

from radiology_env.errors import require_extra

require_extra("clinic", "Reading a department's files")
