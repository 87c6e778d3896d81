# Georgia Tech's heart-failure tutorial: features built from a log of diagnoses, drugs and payments.
# docs/tutorials.md walks through it.
name: tutorial-heart-failure

# A folder of files with lines of patient,event,day,value, such as case.csv and control.csv. Or pass --data.
data: ./data/events

task:
  kind: events
  # This event's value is the label: 1 for cases, 0 for controls.
  target: heartfailure
  # Predict a year ahead: what happened in the last 365 days before the target is not seen.
  predictionWindowDays: 365
  # Cases may have less history than controls, and a model can learn just that. If the result warns of it, set:
  # minHistoryDays: 180
  # observationWindowDays: 180

holdout: 0.2
balance: none
learners:
  # There are more events than patients, so the fit needs a penalty.
  logistic: { l2: [1, 10, 100] }
  forest: { trees: 100, maxDepth: [6, 12] }
