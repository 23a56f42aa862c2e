"""Learn the height laws, the drifts' usual effects and the background's usual errors, and write them into the package.

WINDMAP_REFERENCE_DATA=... python -m scripts.learn
"""

import json
from dataclasses import asdict

from threadpoolctl import threadpool_limits

from reference.drifts import learn_priors
from reference.height import learn_laws
from reference.masts import as_stored, learn_errors
from windmap.climate.ground import LAWS_FILE
from windmap.model.priors import ERRORS_FILE, PRIORS_FILE

if __name__ == "__main__":
    with threadpool_limits(1):
        LAWS_FILE.write_text(json.dumps(asdict(learn_laws()), indent=1) + "\n", encoding="utf-8")
        PRIORS_FILE.write_text(json.dumps(learn_priors(), indent=1) + "\n", encoding="utf-8")
        ERRORS_FILE.write_text(json.dumps(as_stored(learn_errors()), indent=1) + "\n", encoding="utf-8")
