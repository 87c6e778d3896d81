# The scoring study of the South African heart data: binned risk factors, and logistic regression against a forest.
# docs/tutorials.md walks through it.
name: tutorial-heart-score

# The file that comes with The Elements of Statistical Learning. Or pass --data.
data: ./data/SAheart.data

task:
  kind: table
  id: row.names
  # Coronary heart disease, as 0 or 1. Every other column is a feature.
  label: chd
  where: age > 15
  # Quartiles of age and thirds of tobacco use, cut on the training rows alone.
  bins: { age: 4, tobacco: 3 }

# With under 500 men, a tenth would hold too few cases to measure anything.
holdout: 0.25
balance: none
learners:
  # 0 is the plain fit, which alone gives standard errors.
  logistic: { l2: [0, 1, 10] }
  forest: { trees: 200, maxDepth: [3, 5] }
