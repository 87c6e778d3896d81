"""The diabetes130 job as a careful analyst would write it with pandas, imbalanced-learn and scikit-learn."""

import argparse
import itertools
import json
import math
import time

import numpy as np
import pandas as pd
from imblearn.over_sampling import SMOTENC
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss, roc_auc_score
from sklearn.model_selection import GroupShuffleSplit, StratifiedKFold
from sklearn.preprocessing import OrdinalEncoder

SEED = 42
BALANCES = ["none", "smote"]
SHAPES = list(itertools.product([15, 20, 25], [6, 8, 12]))
CODES = ["admission_type_id", "discharge_disposition_id", "admission_source_id", "diag_1", "diag_2", "diag_3"]
DIED_OR_HOSPICE = ["11", "13", "14", "19", "20", "21"]

smote_seconds = []


def read(path, rows):
    table = pd.read_csv(path, nrows=rows, dtype=dict.fromkeys(CODES, str), keep_default_na=False)
    table = table[~table.discharge_disposition_id.isin(DIED_OR_HOSPICE)]
    features = table.drop(columns=["encounter_id", "patient_nbr", "readmitted"])
    return features, (table.readmitted == "<30").to_numpy(int), table.patient_nbr.to_numpy()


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


def forest_scores(shape, training, test, jobs):
    trees, depth = shape
    per_split = math.ceil(math.sqrt(test.shape[1]))
    forest = RandomForestClassifier(trees, max_depth=depth, max_features=per_split, n_jobs=jobs, random_state=SEED)
    return forest.fit(*training).predict_proba(test)[:, 1]


def cross_validate(features, labels, patients, jobs):
    """Each cell's mean AUROC and its out-of-fold scores."""
    cells = list(itertools.product(BALANCES, SHAPES))
    aurocs = {cell: [] for cell in cells}
    scores = {cell: np.empty(len(labels)) for cell in cells}
    for train, test in patient_folds(labels, patients):
        train_matrix, test_matrix, categories = encode(features.iloc[train], features.iloc[test])
        for balance in BALANCES:
            training = balanced(balance, train_matrix, labels[train], categories)
            for shape in SHAPES:
                found = forest_scores(shape, training, test_matrix, jobs)
                scores[balance, shape][test] = found
                aurocs[balance, shape].append(roc_auc_score(labels[test], found))
    return {cell: np.mean(folds) for cell, folds in aurocs.items()}, scores


def log_odds(scores):
    clipped = np.clip(scores, 1e-4, 1 - 1e-4)
    return np.log(clipped / (1 - clipped))[:, None]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--rows", type=int, help="read only this many rows, to check the script")
    args = parser.parse_args()

    features, labels, patients = read(args.data, args.rows)
    train, holdout = next(GroupShuffleSplit(1, test_size=0.1, random_state=SEED).split(labels, groups=patients))
    aurocs, out_of_fold = cross_validate(features.iloc[train], labels[train], patients[train], args.jobs)
    winner = max(aurocs, key=aurocs.get)
    balance, shape = winner

    train_matrix, holdout_matrix, categories = encode(features.iloc[train], features.iloc[holdout])
    scores = forest_scores(shape, balanced(balance, train_matrix, labels[train], categories), holdout_matrix, args.jobs)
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
