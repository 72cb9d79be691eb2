"""Are the numbers and the words right away from the presets?

    python -m benchmarks.survey [COUNT [FIRST]] [--keep FOLDER] [--workers N]

draws seeded settings for every kind of system, and compares each result with readings of the stored waveforms. The
readings share no rule and no code with the engine's measures. R, the period and the active share are also compared with
a run at a quarter of the step. Rules were designed on draws below 20000, so the published figures start there.

| Measure | Tolerance |
|---|---|
| R, local order, the active share | 0.1 |
| The beta loop's `order`, which has no cap | 0.1, or 10% above 1 |
| The period, the peak frequency | 10% |
| The beta loop's mean rate | 10%, or 0.1 spikes/s below 1 |

Where the start of a burst is a matter of taste, the waveforms get a fine and a coarse reading. Any number between the
two agrees, and so do the words of both.

Thresholds decide `state` and `pattern`. Where a reading lies within a margin of a threshold, the words on both sides
agree. The report counts the draws that had more than one acceptable word.

| Number | Margin |
|---|---|
| R, R_k, chi, locking, local order, the largest mode, and every share | 0.05 |
| The beta loop's swing | 10% |
| The beta loop's mean rate, and a drive's peak current | 5% |
"""
