"""One person, from XDF to a figure: python one_person.py data/sub-01 figure.png"""

import sys

from matplotlib.figure import Figure

from errp.analysis import decoder, evaluate, load

folder, picture = sys.argv[1:]
recording = load(folder)
scores = evaluate(recording, "auto")
print(scores)

model = decoder("auto")
epochs = recording.epochs(model)
pattern = model.fit(epochs).pattern()

figure = Figure(figsize=(9, 3.5), layout="constrained")
waves, scalp = figure.subplots(1, 2, width_ratios=(2, 1))
channel, peak_s = pattern.get_peak()
for outcome in ("error", "correct"):
    average = epochs[outcome].average(picks=channel).apply_baseline(verbose="error")
    waves.plot(1000 * average.times, 1e6 * average.data[0], label=outcome)
waves.set(xlabel="Time (ms)", ylabel=f"{channel} (µV)")
waves.legend()
pattern.plot_topomap(peak_s, axes=scalp, extrapolate="local", colorbar=False, show=False)
scalp.set_title(f"Decoder's pattern at {1000 * peak_s:.0f} ms")
figure.suptitle(f"Participant {recording.participant}" + (" (simulated)" if recording.simulated else ""))
figure.savefig(picture)
