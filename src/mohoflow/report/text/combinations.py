"""What each observable gives to a combined field, in words."""

from collections.abc import Iterator

from mohoflow.report.names import listed, spoken
from mohoflow.report.results import LEAST_SHARE, CombinedField, Results


def sentences(results: Results) -> Iterator[str]:
    """Say what each combined field rests on."""
    for name, data in results.combinations.items():
        field = CombinedField(data, results.solutions)
        from_model = list(map(spoken, field.from_model))
        if len(field.members) == 1:
            member = spoken(field.members[0])
            told = f"The component {member} was turned into zz, which is inverted."
            blind = " It is blind in some directions, and there the global model stays."
            yield told if from_model else told + blind
            continue
        if field.has_own_data:
            parts = list(_shares(field))
            yield f"Of what the data resolve in {spoken(name)}, the shares are {listed(parts)}."
        if len(from_model) > 1:
            yield (
                f"The fields {listed(from_model)} all come from one global model, so they are not "
                "independent data. They count as one, and make no error smaller."
            )


def _shares(field: CombinedField) -> Iterator[str]:
    """Word each member's share. A satellite's is small, but may lead at the long wavelengths."""
    for member, contribution in field.contributions().items():
        share = field.data["share"].sel(member=member).values
        told = f"{spoken(member)} {contribution:.0%}"
        if share.max() >= 2 * contribution + LEAST_SHARE:
            told += f" (but {share.max():.0%} at degree {share.argmax()})"
        yield told
