"""Learn the drifts' usual effects from the reference networks, and write windmap/spatial/priors.json.

WINDMAP_REFERENCE_DATA=... python -m scripts.learn_priors
"""

import json

from reference.drifts import learn
from reference.networks import baseline
from windmap.spatial.priors import PRIORS_FILE

if __name__ == "__main__":
    PRIORS_FILE.write_text(json.dumps(learn(baseline().index), indent=1) + "\n", encoding="utf-8")
