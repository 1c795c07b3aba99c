"""Time pnspy and geomstats on arrays from `speed.py`. It runs in the peers' own environment."""

import json
import sys
from functools import partial

import numpy as np
from geomstats.geometry.hypersphere import Hypersphere
from geomstats.geometry.nfold_manifold import NFoldManifold
from geomstats.learning.frechet_mean import FrechetMean
from geomstats.learning.pca import TangentPCA
from pns.pss import pss

from benchmarks.timing import best_time


def circle_sse(x):
    center, radius = pss(x)[:2]
    return float(np.sum((np.arccos(np.clip(x @ center, -1, 1)) - radius) ** 2))


def main(path):
    arrays = np.load(path)
    sets = [arrays[name] for name in arrays if name.startswith("set")]
    single, study = arrays["single"], arrays["study"]
    space = NFoldManifold(Hypersphere(2), study.shape[1])

    def pga(**stopping):
        mean = FrechetMean(space).set(**stopping).fit(study).estimate_
        return TangentPCA(space).fit(study, base_point=mean)

    results = {
        "sets": best_time(lambda: [pss(x) for x in sets], 3),
        "sse": [circle_sse(x) for x in sets],
        "single": np.mean([best_time(partial(pss, x), 30) for x in single]),
        "pga": best_time(pga, 50),
        # Its default stops early, so the variances are compared at a converged mean.
        "variances": pga(epsilon=1e-24, max_iter=500).explained_variance_[:10].tolist(),
    }
    print(json.dumps(results))


if __name__ == "__main__":
    main(sys.argv[1])
