"""The peer of serve.js: a scikit-learn forest behind FastAPI and uvicorn, which scores JSON rows."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import json
import sys

import numpy as np
import pandas as pd
import sklearn
import uvicorn
from fastapi import FastAPI, Request, Response
from sklearn.ensemble import RandomForestClassifier


def create_app():
    job = json.loads(sys.argv[1])
    cohort = pd.read_csv(job["cohort"]).dropna(subset="label")
    names = job["features"]
    codes = {
        name: {level: code for code, level in enumerate(sorted(cohort[name].dropna().unique()))}
        for name in names
        if not pd.api.types.is_numeric_dtype(cohort[name])
    }

    def encode(rows):
        cells = [[codes[name].get(row.get(name)) if name in codes else row.get(name) for name in names] for row in rows]
        return np.array(cells, dtype=np.float32)

    # One job: a pool of threads only slows a single row.
    forest = RandomForestClassifier(job["trees"], max_depth=job["maxDepth"], n_jobs=1, random_state=42)
    forest.fit(encode(cohort.to_dict("records")), cohort["label"])
    sklearn.set_config(assume_finite=True, skip_parameter_validation=True)
    app = FastAPI()

    # Async and without Pydantic, which spares a thread hop and two validations.
    @app.post("/v1/models/bench/score")
    async def score(request: Request):
        risks = forest.predict_proba(encode((await request.json())["rows"]))[:, 1]
        body = json.dumps({"scores": [{"risk": risk} for risk in risks.tolist()]})
        return Response(body, media_type="application/json")

    return app


if __name__ == "__main__":
    job = json.loads(sys.argv[1])
    uvicorn.run(
        "serve:create_app",
        factory=True,
        host="127.0.0.1",
        port=job["port"],
        workers=job["workers"],
        loop="uvloop",
        http="httptools",
        access_log=False,
        log_level="warning",
        timeout_worker_healthcheck=60,
    )
