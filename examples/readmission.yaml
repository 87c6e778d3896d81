# The Intel TAP readmission tutorial: its filters, nine features, grid and SMOTE.
# docs/tutorials.md walks through it, and says where the figures will differ.
name: tutorial-readmission

# A folder with MIMIC-III's ADMISSIONS, PATIENTS and DRGCODES. Or pass --data.
data: ./data/mimic

task:
  kind: readmission
  horizonDays: 30
  minAge: 18
  # The tutorial knows no transfers: any later admission is a return.
  transferHours: 0
  # Its two filters. EXPIRE_FLAG marks everyone who died at any later time, which nobody knows at discharge.
  # It is here for comparison only: remove it from a model that you mean to use.
  where: patients.EXPIRE_FLAG = 0 AND admissions.HAS_CHARTEVENTS_DATA = 1
  # Remove this key to add length of stay, earlier admissions, Charlson and LACE.
  features:
    - admission_type
    - insurance
    - gender
    - age
    - ethnicity
    - language
    - marital_status
    - drg_severity
    - drg_mortality

holdout: 0.1
folds: 5
seed: 42

# Write [none, smote] to see whether balancing helps at all.
balance: smote
learners:
  forest: { trees: [15, 20, 25], maxDepth: [6, 8, 12] }
