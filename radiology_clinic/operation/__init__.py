"""How a department works, as far as its log shows. The replay and the fit both read a log through this.

`operation.infer` runs the steps in this order:

1. `patients` puts the visits on one clock of whole minutes.
2. `scanners` finds each scanner's changeover and speed, whom it takes, and whether it works its own list.
3. `hours` finds when each scanner is open.
4. `readiness` finds when each patient was ready, and `practice` who comes first.
"""
