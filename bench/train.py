"""The job of `wardcast train` as a careful analyst would write it, with pandas, imbalanced-learn and a forest."""

import argparse
import itertools
import json
import math
import time

import cohorts
import numpy as np
import pandas as pd
from imblearn.over_sampling import SMOTENC
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss, roc_auc_score
from sklearn.model_selection import GroupShuffleSplit, StratifiedKFold
from sklearn.preprocessing import OrdinalEncoder

SEED = 42
BALANCES = ["none", "smote"]
SHAPES = list(itertools.product([15, 20, 25], [6, 8, 12]))

smote_seconds = []


def patient_folds(labels, patients):
    """Stratifies patients directly: StratifiedGroupKFold loops over them in Python, which would pad the time."""
    positive = pd.Series(labels).groupby(patients).max()
    for _, chosen in StratifiedKFold(5, shuffle=True, random_state=SEED).split(positive, positive):
        inside = np.isin(patients, positive.index[chosen])
        yield np.flatnonzero(~inside), np.flatnonzero(inside)


def encode(train, test):
    """Both parts as matrices, and which columns are categories. Codes are learned from the training part."""
    text = list(train.select_dtypes(exclude="number"))
    encoder = OrdinalEncoder(handle_unknown="use_encoded_value", unknown_value=-1).fit(train[text])
    matrices = [
        np.hstack([encoder.transform(part[text]), part.drop(columns=text)]).astype(np.float32) for part in (train, test)
    ]
    return *matrices, list(range(len(text)))


def balanced(balance, matrix, labels, categories):
    if balance == "none":
        return matrix, labels
    started = time.perf_counter()
    resampled = SMOTENC(categories, k_neighbors=5, random_state=SEED).fit_resample(matrix, labels)
    smote_seconds.append(time.perf_counter() - started)
    return resampled


def forests(library, jobs):
    """Makes a forest of a shape. Only the chosen library is imported, as that takes time too."""
    if library == "XGBoost":
        from xgboost import XGBRFClassifier

        return lambda trees, depth, per_split, width: XGBRFClassifier(
            n_estimators=trees, max_depth=depth, subsample=0.632, colsample_bynode=per_split / width, n_jobs=jobs
        )
    if library == "scikit-learn":
        from sklearn.ensemble import RandomForestClassifier
    else:
        from sklearnex.ensemble import RandomForestClassifier
    return lambda trees, depth, per_split, _: RandomForestClassifier(
        trees, max_depth=depth, max_features=per_split, n_jobs=jobs, random_state=SEED
    )


def forest_scores(shape, training, test, create):
    width = test.shape[1]
    return create(*shape, math.ceil(math.sqrt(width)), width).fit(*training).predict_proba(test)[:, 1]


def cross_validate(features, labels, patients, create):
    """Each cell's mean AUROC and its out-of-fold scores."""
    cells = list(itertools.product(BALANCES, SHAPES))
    aurocs = {cell: [] for cell in cells}
    scores = {cell: np.empty(len(labels)) for cell in cells}
    for train, test in patient_folds(labels, patients):
        train_matrix, test_matrix, categories = encode(features.iloc[train], features.iloc[test])
        for balance in BALANCES:
            training = balanced(balance, train_matrix, labels[train], categories)
            for shape in SHAPES:
                found = forest_scores(shape, training, test_matrix, create)
                scores[balance, shape][test] = found
                aurocs[balance, shape].append(roc_auc_score(labels[test], found))
    return {cell: np.mean(folds) for cell, folds in aurocs.items()}, scores


def log_odds(scores):
    clipped = np.clip(scores, 1e-4, 1 - 1e-4)
    return np.log(clipped / (1 - clipped))[:, None]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cohort", choices=["diabetes130", "tutorial"])
    parser.add_argument("data")
    parser.add_argument("library", choices=["scikit-learn", "scikit-learn-intelex", "XGBoost"])
    parser.add_argument("jobs", type=int)
    args = parser.parse_args()

    create = forests(args.library, args.jobs)
    features, labels, patients = getattr(cohorts, args.cohort)(args.data)
    train, holdout = next(GroupShuffleSplit(1, test_size=0.1, random_state=SEED).split(labels, groups=patients))
    aurocs, out_of_fold = cross_validate(features.iloc[train], labels[train], patients[train], create)
    winner = max(aurocs, key=aurocs.get)
    balance, shape = winner

    train_matrix, holdout_matrix, categories = encode(features.iloc[train], features.iloc[holdout])
    scores = forest_scores(shape, balanced(balance, train_matrix, labels[train], categories), holdout_matrix, create)
    calibration = LogisticRegression(C=1e9).fit(log_odds(out_of_fold[winner]), labels[train])
    risks = calibration.predict_proba(log_odds(scores))[:, 1]
    result = {
        "rows": len(labels),
        "cells": len(aurocs),
        "winner": winner,
        "auroc": aurocs[winner],
        "holdoutAuroc": roc_auc_score(labels[holdout], risks),
        "holdoutBrier": brier_score_loss(labels[holdout], risks),
        "smoteSeconds": sum(smote_seconds),
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()
