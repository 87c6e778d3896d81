"""The two cohorts of train.py, in pandas. Each gives features, labels and patients."""

import pandas as pd

CODES = ["admission_type_id", "discharge_disposition_id", "admission_source_id", "diag_1", "diag_2", "diag_3"]
DIED_OR_HOSPICE = ["11", "13", "14", "19", "20", "21"]
HORIZON = 6


def diabetes130(path):
    table = pd.read_csv(path, dtype=dict.fromkeys(CODES, str), keep_default_na=False)
    table = table[~table.discharge_disposition_id.isin(DIED_OR_HOSPICE)]
    features = table.drop(columns=["encounter_id", "patient_nbr", "readmitted"])
    return features, (table.readmitted == "<30").to_numpy(int), table.patient_nbr.to_numpy()


def tutorial(folder):
    """The nine features, with transfers joined. It skips Wardcast's checks of the data, to its own advantage."""
    stays = pd.read_csv(f"{folder}/ADMISSIONS.csv", parse_dates=["ADMITTIME", "DISCHTIME"])
    people = pd.read_csv(f"{folder}/PATIENTS.csv", usecols=["SUBJECT_ID", "GENDER", "DOB"], parse_dates=["DOB"])
    drgs = pd.read_csv(f"{folder}/DRGCODES.csv", usecols=["HADM_ID", "DRG_SEVERITY", "DRG_MORTALITY"])
    stays = stays.merge(people, on="SUBJECT_ID").merge(drgs.groupby("HADM_ID").mean(), on="HADM_ID", how="left")
    stays = stays.sort_values(["SUBJECT_ID", "ADMITTIME"])
    following = stays.groupby("SUBJECT_ID").ADMITTIME.shift(-1)
    stays["age"] = ((stays.ADMITTIME - stays.DOB).dt.days / 365.25).round(1).where(lambda age: age < 200, 91)
    stays["label"] = (following.dt.normalize() - stays.DISCHTIME.dt.normalize()).dt.days <= HORIZON
    stays = stays[
        ~(following - stays.DISCHTIME <= pd.Timedelta(hours=4))
        & (stays.HOSPITAL_EXPIRE_FLAG == 0)
        & (stays.age >= 18)
        & ((stays.DISCHTIME.max().normalize() - stays.DISCHTIME.dt.normalize()).dt.days >= HORIZON)
    ]
    words = stays[["ADMISSION_TYPE", "INSURANCE", "GENDER", "ETHNICITY", "LANGUAGE", "MARITAL_STATUS"]].fillna("unknown")
    features = words.join(stays[["age", "DRG_SEVERITY", "DRG_MORTALITY"]].fillna(0))
    return features, stays.label.to_numpy(int), stays.SUBJECT_ID.to_numpy()
