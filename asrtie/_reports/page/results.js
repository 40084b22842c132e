// The figures of an experiment: errors, training, times and skipped utterances.

function tiles({ systems, stages, skipped }) {
  const tile = (label, value, detail) => html("div", { class: "tile" }, soft(label), html("b", {}, value), soft(detail));
  const best = Object.values(systems.find((line) => Object.values(line)[0].best) ?? {});
  const total = (key) => figure(sum(stages.map((stage) => stage[key] ?? 0)), 1);
  return html("div", { class: "tiles" },
    best.length > 0 && tile(best.some((row) => row.set === "dev") ? "Best system on dev" : "Last system",
      best[0].system, best[0].states ? counted(best[0].states, "tied state") : ""),
    best.map((row) => tile(`${row.set} ${row.unit} error`, `${figure(row.error_rate, 2)}%`,
      row.interval ? `95% interval ${interval(row)}` : "")),
    tile("Time", `${total("wall_s")} s`, `${total("cpu_s")} s of CPU`),
    tile("Skipped", figure(skipped.count), skipped.count === 1 ? "utterance" : "utterances"));
}

const interval = (row) => row.interval.map((bound) => figure(bound, 1)).join("–");

function errorRates({ systems }) {
  if (!systems.length) return note("No system has been scored: there is no dev or test set, or decoding has not run.");
  const first = (line) => Object.values(line)[0];
  const units = [...new Set(systems.map((line) => first(line).unit))];
  return [
    note("In per cent, with 95% intervals from resampling utterances. Systems are tuned and chosen on dev alone."),
    units.map((unit) => {
      const lines = systems.filter((line) => first(line).unit === unit);
      const sets = [...new Set(lines.flatMap(Object.keys))];
      const sizes = ["states", "gaussians", "parameters"].filter((key) => lines.some((line) => key in first(line)));
      const top = 1.03 * largest(lines.flatMap(Object.values).map((row) => row.interval?.[1] ?? row.error_rate));
      const columns = sets.flatMap((set) => [[`${set} ${unit} error`, "number"], ["", "plot"]]);
      return table(["system", ...sizes.map((key) => [key, "number"]), ...columns], lines.map((line) => [
        [first(line).system, first(line).best && html("span", { class: "badge" }, "best")],
        ...sizes.map((key) => figure(first(line)[key])),
        ...sets.flatMap((set) => (Object.hasOwn(line, set) ? rateCells(line[set], top) : ["–", ""])),
      ]));
    }),
  ];
}

function rateCells(row, top) {
  const [low, high] = row.interval ?? [row.error_rate, row.error_rate];
  return [
    [html("b", {}, figure(row.error_rate, 2)), row.interval && soft(` (${interval(row)})`)],
    html("div", { class: row.best ? "track best" : "track" },
      html("div", { class: "stem", style: `width: ${percent(low, top)}` }),
      html("div", { class: "range", style: `left: ${percent(low, top)}; width: ${percent(high - low, top)}` }),
      html("div", { class: "point", style: `left: ${percent(row.error_rate, top)}` })),
  ];
}

function trainingCurves({ curves }) {
  return curves.length > 0 && [
    note("The log likelihood of a frame, or for a network that of its state, at each iteration after the first. ",
      "Other features or transforms give it another scale."),
    html("div", { class: "curves scroll" }, curves.map(({ system, history }) =>
      html("div", {}, html("h3", {}, system), curve(history.length > 1 ? history.slice(1) : history)))),
  ];
}

function curve(history) {
  const [left, right, top, bottom] = [48, 242, 8, 92];
  const values = history.map((step) => step.log_likelihood);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const x = (i) => left + ((right - left) * i) / (values.length - 1 || 1);
  const y = (value) => bottom - ((bottom - top) * (value - low)) / (high - low || 1);
  const label = (x, y, anchor, text) => svg("text", { x, y, class: "soft", "text-anchor": anchor }, text);
  return svg("svg", { viewBox: "0 0 250 112", role: "img", "aria-label": `From ${values[0]} to ${values.at(-1)}` },
    [low, high].map((value) => [
      svg("line", { x1: left, x2: right, y1: y(value), y2: y(value) }),
      label(left - 6, y(value) + 4, "end", figure(value, 1)),
    ]),
    label(right, 108, "end", `iteration ${history.at(-1).iteration}`),
    svg("polyline", { points: values.map((value, i) => [x(i), y(value)]).join(" ") }),
    history.map((step, i) => svg("circle", { cx: x(i), cy: y(values[i]), r: 2.5 },
      svg("title", {}, Object.entries(step).map((pair) => pair.join(" ")).join("\n")))));
}

function confusions({ mistakes }) {
  const part = ({ set, counts, confusions, speakers }) => {
    const worst = largest(speakers.map(([, rate]) => rate));
    return [
      html("h3", {}, `${set}: ${counted(counts.substitutions, "substitution")}, ${counted(counts.deletions, "deletion")}`,
        ` and ${counted(counts.insertions, "insertion")} in ${counted(counts.length, mistakes.unit)}`),
      html("div", { class: "columns" },
        table(["said", "heard", ["times", "number"], ["", "plot"]], confusions.map(([said, heard, times]) =>
          [said ?? soft("nothing"), heard ?? soft("nothing"), figure(times), bar(times, confusions[0][2])])),
        table(["speaker", [`${mistakes.unit}s`, "number"], ["error %", "number"], ["", "plot"]],
          speakers.map(([name, rate, length]) => [name, figure(length), figure(rate, 1), bar(rate, worst)]))),
    ];
  };
  return mistakes && [note(`The commonest errors of ${mistakes.system}, and its hardest speakers.`), mistakes.sets.map(part)];
}

function stageTimes({ stages }) {
  if (!stages.length) return note("No stage has finished.");
  const longest = largest(stages.map((stage) => stage.wall_s));
  return [
    note("As measured when each stage ran."),
    table(["stage", ["wall s", "number"], ["", "plot"], ["CPU s", "number"], ["peak MB", "number"]],
      stages.map((stage) => [stage.name, figure(stage.wall_s, 2), bar(stage.wall_s, longest),
        figure(stage.cpu_s, 2), figure(stage.peak_resident_mb)])),
  ];
}

function skippedUtterances({ skipped: { count, rows } }) {
  if (!count) return note("None.");
  return [
    note(count > rows.length ? `The first ${figure(rows.length)} of ${figure(count)}; skipped.tsv has all. ` : "",
      "One that cannot be decoded still counts in the error rate, as all deletions."),
    table(["set", "utterance", "stage", "reason"], rows),
  ];
}
