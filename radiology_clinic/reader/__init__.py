"""The one reader of a hospital's tables."""

from radiology_env.base.errors import require_extra

require_extra("clinic", "Reading a department's files")
