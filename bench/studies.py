"""Reads a study that shapes.js exported: the same rows, labels and splits that Wardcast uses."""

import json

import numpy as np


def load(path):
    """The matrix, its labels, each row's split (0 is the holdout), and which columns are categories."""
    with open(f"{path}.json") as file:
        categorical = np.array(json.load(file))
    columns = np.fromfile(path, np.float32).reshape(len(categorical) + 2, -1)
    return np.ascontiguousarray(columns[2:].T), columns[0].astype(int), columns[1].astype(int), categorical


def ranked(matrix, labels, train, categorical):
    """Categories in order of their label rate in the training rows, as Wardcast has them: this helps every forest."""
    matrix = matrix.copy()
    for column in np.flatnonzero(categorical):
        codes = np.nan_to_num(matrix[:, column], nan=-1).astype(int) + 1
        sizes = np.bincount(codes[train], minlength=codes.max() + 1)
        codes = np.where(sizes[codes] < train.sum() / 1000, len(sizes), codes)
        sizes = np.bincount(codes[train], minlength=len(sizes) + 1)
        positives = np.bincount(codes[train], labels[train], len(sizes))
        rates = (positives + 20 * labels[train].mean()) / (sizes + 20)
        matrix[:, column] = np.argsort(np.argsort(rates))[codes]
    return matrix


def filled(matrix):
    """For the peers that take no missing cells, or are slower with them."""
    return np.nan_to_num(matrix, nan=-1)
