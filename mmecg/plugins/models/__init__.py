"""Networks and their parts."""

from mmecg.migrations.compact import network  # noqa: F401
from mmecg.plugins.models import (  # noqa: F401
    assigner,
    beat_judge,
    classifiers,
    dense_heads,
    holter,
    holter_net,
    page,
    strip_heads,
    strip_net,
    zf,
)
