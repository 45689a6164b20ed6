"""Run a sweep from Python, and analyse it in pandas."""

import sweep

runs = sweep.run("problem.functions=[1,5,10]", algo=["rade", "sade"], runs=10, name="example", executor="local")

print(runs.pivot_table(index="function", columns="algo", values="error", aggfunc="median"))

# For one seed all algorithms start from the same points, so runs can be compared in pairs.
paired = sweep.load("mlruns", "example").pivot(index=["function", "seed"], columns="algo", values="error")
print((paired["rade"] < paired["sade"]).groupby("function").mean().rename("share of seeds that rade wins"))
