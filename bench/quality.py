"""Mean AUROC of tuned peers over Wardcast's own folds, as {peer: {auroc, setting}}."""

import itertools
import json
import sys
from collections import defaultdict

import lightgbm
import numpy as np
import xgboost
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import roc_auc_score
from studies import filled, load, ranked

job, path = sys.argv[1], sys.argv[2]
raw, labels, splits, categorical = load(path)
aurocs = defaultdict(lambda: defaultdict(list))
ROUNDS = [100, 200, 300, 400, 600]


def boosting(train, test):
    """Each peer gets three encodings of categories, three depths, two penalties and five lengths."""
    encodings = {"codes": raw, "ranks": ranked(raw, labels, train, categorical), "native": raw}
    for (encoding, matrix), depth, l2 in itertools.product(encodings.items(), [3, 5, 7], [10, 100]):
        native = categorical & (encoding == "native")
        common = {"max_depth": depth, "learning_rate": 0.05, "lambda": l2, "seed": 42}
        light = lightgbm.train(
            {**common, "objective": "binary", "num_leaves": 2**depth, "feature_fraction": 0.3, "cat_smooth": 100,
             "min_data_per_group": 300, "verbose": -1},
            lightgbm.Dataset(matrix[train], labels[train], categorical_feature=np.flatnonzero(native).tolist()),
            ROUNDS[-1],
        )
        types = {"feature_types": ["c" if one else "q" for one in native], "enable_categorical": True}
        boosted = xgboost.train(
            {**common, "objective": "binary:logistic", "colsample_bytree": 0.3, "subsample": 0.8, "max_cat_threshold": 8},
            xgboost.QuantileDMatrix(matrix[train], labels[train], **types),
            ROUNDS[-1],
        )
        unseen = xgboost.DMatrix(matrix[test], **types)
        for rounds in ROUNDS:
            setting = f"{rounds} trees, depth {depth}, l2 {l2}, categories as {encoding}"
            yield "LightGBM", setting, light.predict(matrix[test], num_iteration=rounds)
            yield "XGBoost", setting, boosted.predict(unseen, iteration_range=(0, rounds))


def forest(train, test):
    matrix = filled(ranked(raw, labels, train, categorical))
    model = RandomForestClassifier(100, max_depth=5, random_state=42).fit(matrix[train], labels[train])
    yield "scikit-learn", "100 trees, depth 5", model.predict_proba(matrix[test])[:, 1]


for fold in range(1, splits.max() + 1):
    test = splits == fold
    for peer, setting, risks in {"boosting": boosting, "forest": forest}[job]((splits > 0) & ~test, test):
        aurocs[peer][setting].append(roc_auc_score(labels[test], risks))


def best(settings):
    setting = max(settings, key=lambda one: np.mean(settings[one]))
    return {"auroc": np.mean(settings[setting]), "folds": settings[setting], "setting": setting}


print(json.dumps({peer: best(settings) for peer, settings in aurocs.items()}))
