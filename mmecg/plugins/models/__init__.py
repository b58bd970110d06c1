"""Networks and their parts."""

from mmecg.plugins.models import assigner, classifiers, context, strip_heads, strip_net, zf  # noqa: F401
