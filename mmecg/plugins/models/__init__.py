"""Networks and their parts."""

from mmecg.plugins.models import (  # noqa: F401
    assigner,
    beat_judge,
    classifiers,
    context,
    dense_heads,
    holter,
    holter_net,
    page,
    strip_heads,
    strip_net,
    zf,
)
