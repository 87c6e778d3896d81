"""Times one job for each peer, and prints {peer: {seconds, auroc}}. Binning is timed; encoding categories is not."""

import json
import math
import sys
import time

import lightgbm
import numpy as np
import xgboost
from imblearn.over_sampling import SMOTENC
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import roc_auc_score
from studies import filled, load, ranked

job, path, threads = sys.argv[1], sys.argv[2], int(sys.argv[3])
matrix, labels, splits, categorical = load(path)
train, test = splits > 0, splits == 0
matrix = filled(ranked(matrix, labels, train, categorical))
x, y = matrix[train], labels[train]
per_split = math.ceil(math.sqrt(x.shape[1]))
share = per_split / x.shape[1]


def best_of(work):
    """The shortest of up to five runs, within about ten seconds, and the last result."""
    times = []
    while len(times) < 5 and sum(times) < 10:
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return min(times), result


def fitted(create):
    seconds, model = best_of(lambda: create().fit(x, y))
    return {"seconds": seconds, "auroc": roc_auc_score(labels[test], model.predict_proba(matrix[test])[:, 1])}


def sklearn_forest():
    return RandomForestClassifier(100, max_depth=12, max_features=per_split, n_jobs=threads, random_state=42)


def forest(only=None):
    # A sample of 63% without replacement stands for the bootstrap where a peer has none.
    peers = {
        "XGBoost": lambda: xgboost.XGBRFClassifier(
            n_estimators=100, max_depth=12, subsample=0.632, colsample_bynode=share, tree_method="hist", n_jobs=threads
        ),
        "LightGBM": lambda: lightgbm.LGBMClassifier(
            boosting_type="rf", n_estimators=100, max_depth=12, num_leaves=4096, min_child_samples=1, subsample=0.632,
            subsample_freq=1, feature_fraction_bynode=share, n_jobs=threads, verbose=-1,
        ),
        "scikit-learn": sklearn_forest,
    }
    try:
        from sklearnex.ensemble import RandomForestClassifier as IntelForest

        peers["scikit-learn-intelex"] = lambda: IntelForest(
            100, max_depth=12, max_features=per_split, max_bins=256, n_jobs=threads, random_state=42
        )
    except ImportError:
        print("scikit-learn-intelex does not run on this machine.", file=sys.stderr)
    return {name: fitted(create) for name, create in peers.items() if only in (None, name)}


def boosting():
    def create(**layout):
        return lambda: lightgbm.LGBMClassifier(
            n_estimators=300, max_depth=6, num_leaves=64, learning_rate=0.05, min_child_samples=20, reg_lambda=10,
            n_jobs=threads, verbose=-1, **layout,
        )

    both = [fitted(create(force_row_wise=True)), fitted(create(force_col_wise=True))]
    return {"LightGBM": min(both, key=lambda one: one["seconds"])}


def smote():
    sampler = SMOTENC(list(np.flatnonzero(categorical)), k_neighbors=5, random_state=42)
    return {"imbalanced-learn": {"seconds": best_of(lambda: sampler.fit_resample(x, y))[0]}}


def scoring():
    model = sklearn_forest().set_params(n_jobs=-1).fit(x, y).set_params(n_jobs=threads)
    seconds, risks = best_of(lambda: model.predict_proba(matrix)[:, 1])
    return {"scikit-learn": {"seconds": seconds, "auroc": roc_auc_score(labels[test], risks[test])}}


JOBS = {"forest": forest, "xgboost": lambda: forest("XGBoost"), "boosting": boosting, "smote": smote, "scoring": scoring}
print(json.dumps(JOBS[job]()))
