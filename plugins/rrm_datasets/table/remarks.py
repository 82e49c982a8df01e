"""What is noticed along the way while a table is read."""

import dataclasses


@dataclasses.dataclass
class Remarks:
    notes: list[str] = dataclasses.field(default_factory=list)
    warnings: list[str] = dataclasses.field(default_factory=list)
    sources: dict[str, str] = dataclasses.field(default_factory=dict)  # This holds each file's checksum.
    # These settings had an effect. Any other that was given is refused.
    heeded: set[str] = dataclasses.field(default_factory=set)
