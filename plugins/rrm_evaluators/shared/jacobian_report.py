"""What stands in the way of local identification, in words."""

from rrm_evaluators.shared.jacobian import Local
from rrm_evaluators.shared.summaries import listed


def obstacles(local: Local) -> list[str]:
    """A sentence for each."""
    said = []
    if local.constant:
        said.append(f"These features never vary and are left out: {listed(local.constant)}.")
    said += [
        f"{term} is a combination of {listed(parts)}, so their slopes cannot be told apart."
        for term, parts in local.combinations.items()
    ]
    said += [
        f"{rule} applies to none of these menus, so its weight is 0 by construction." for rule in local.silent
    ]
    said += [
        f"{listed(group)} always agree, so only their sum has a meaning; the fit splits it by convention."
        for group in local.twins
    ]
    said += [f"Wherever {first} applies, {second} agrees with it." for first, second in local.nested]
    parts = [
        f"{rule} ({'every term' if terms == local.terms else listed(terms, 5)})"
        for rule, terms in local.unidentified.items()
    ]
    if parts:
        said.append(f"The choices do not identify some coefficients of {listed(parts, 30)}.")
    return said
