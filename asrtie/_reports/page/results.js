// The figures of an experiment: errors, training, times and skipped utterances.

function tiles({ systems, stages, skipped }) {
  const tile = (label, value, detail) => html("div", { class: "tile" }, soft(label), html("b", {}, value), soft(detail));
  const best = Object.values(systems.find((line) => Object.values(line)[0].best) ?? {});
  const total = (key) => figure(sum(stages.map((stage) => stage[key] ?? 0)), 1);
  return html("div", { class: "tiles" },
    best.length > 0 && tile(best.some((row) => row.set === "dev") ? "Best system on dev" : "Last system",
      best[0].system, best[0].states ? counted(best[0].states, "tied state") : ""),
    best.map((row) => tile(`${row.set} ${row.unit} error`, `${figure(row.error_rate, 2)}%`,
      [row.interval && html("div", {}, "95% interval ", html("span", { class: "whole" }, interval(row))),
        hasCharacters(row) && html("div", {}, `${figure(row.character_error_rate, 2)}% of characters`)])),
    tile("Time", `${total("wall_s")} s`, `${total("cpu_s")} s of CPU`),
    tile("Skipped", figure(skipped.count), skipped.count === 1 ? "utterance" : "utterances"));
}

const interval = (row) => row.interval.map((bound) => figure(bound, 1)).join("–");
const hasCharacters = (row) => row.unit !== "character" && typeof row.character_error_rate === "number";
const first = (line) => Object.values(line)[0];

function errorRates({ systems }) {
  if (!systems.length) return note("No system has been scored: there is no dev or test set, or decoding has not run.");
  const units = [...new Set(systems.map((line) => first(line).unit))];
  return [
    note("In per cent, with 95% intervals from resampling utterances. Systems are tuned and chosen on dev alone."),
    units.map((unit) => systems.filter((line) => first(line).unit === unit))
      .map((lines) => [html("div", { class: "cards" }, errorTable(lines)), unseenWords(lines)]),
  ];
}

// Of systems that are scored in one unit. A column that no row has a value for is left out.
function errorTable(lines) {
  const rows = lines.flatMap(Object.values);
  const top = 1.03 * largest(rows.map((row) => row.interval?.[1] ?? row.error_rate));
  const characters = rows.some(hasCharacters);
  const sets = [...new Set(rows.map((row) => row.set))];
  const ofSet = (set) => [[`${set} ${rows[0].unit} error`, "number rate"], ["", "plot"],
    ...(characters ? [[`${set} character error`, "number rate"]] : [])];
  const cells = (row) => [...(row ? rateCells(row, top) : ["–", ""]), ...(characters ? [figure(row?.character_error_rate, 2)] : [])];
  const details = [["vocabulary", "detail"], ...["states", "gaussians", "parameters"].map((key) => [key, "number detail"])]
    .filter(([key]) => rows.some((row) => key in row));
  // A vocabulary may be closed for one set and open for another.
  const detail = (own, key) => key !== "vocabulary" ? figure(own[0][key])
    : own.every((row) => row[key] === own[0][key]) ? own[0][key] ?? "–"
    : own.map((row) => `${row.set} ${row[key]}`).join(", ");
  return table([["system", "title"], ...sets.flatMap(ofSet), ...details], lines.map((line) => [
    [first(line).system, first(line).best && html("span", { class: "badge" }, "best")],
    ...sets.flatMap((set) => cells(Object.values(line).find((row) => row.set === set))),
    ...details.map(([key]) => detail(Object.values(line), key)),
  ]));
}

// Systems that were trained on the same text share these figures, and get one line.
function unseenWords(lines) {
  const systems = new Map();
  for (const line of lines) {
    const text = Object.values(line).filter((row) => typeof row.unseen_words === "number")
      .map((row) => `${figure(row.unseen_words, 1)}% of ${row.set}`).join(", ");
    systems.set(text, [...(systems.get(text) ?? []), first(line).system]);
  }
  return [...systems].map(([text, names]) =>
    text && note(`Words that training never saw${systems.size > 1 ? ` (${names.join(", ")})` : ""}: ${text}.`));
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

function selfTraining({ rounds }) {
  return rounds.length > 0 && rounds.map(({ system, rounds }) => [
    note(`In each round of ${system}, the system before transcribes speech, and a new one learns from what it is sure of.`),
    html("div", { class: "cards" }, table([["round", "title"], ["minutes transcribed", "number"], ["minutes kept", "number"],
      ["dev error", "number"], ["dev character error", "number"]], rounds.map((row) => [
      [row.round || "start", row.chosen && html("span", { class: "badge" }, "chosen")],
      figure(row.minutes, 1), figure(row.kept_minutes, 1), figure(row.error_rate, 2), figure(row.character_error_rate, 2)]))),
  ]);
}

function trainingCurves({ curves }) {
  return curves.length > 0 && [
    note("The log likelihood of a frame, or for a network that of its state, at each iteration after the first. ",
      "Other features or transforms give it another scale. Point at a curve, or touch it, for the model's size then."),
    html("div", { class: "curves" }, curves.map(({ system, history }) =>
      html("div", {}, html("h3", {}, system), curve(history.length > 1 ? history.slice(1) : history)))),
  ];
}

function curve(history) {
  const [left, right, top, bottom] = [48, 242, 8, 92];
  const values = history.map((step) => step.log_likelihood);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const x = (i) => left + ((right - left) * i) / (values.length - 1 || 1);
  const y = (value) => bottom - ((bottom - top) * (value - low)) / (high - low || 1);
  const caption = note();
  const show = ({ iteration, log_likelihood, ...sizes }) => fill(caption, [`iteration ${iteration}: ${figure(log_likelihood, 2)}`,
    ...Object.entries(sizes).map(([name, size]) => `${figure(size)} ${name}`)].join(", "));
  const point = (event) => {
    const box = event.currentTarget.getBoundingClientRect();
    const i = Math.round(((250 * (event.clientX - box.left)) / box.width - left) / (x(1) - x(0)));
    show(history[Math.min(Math.max(i, 0), history.length - 1)]);
  };
  show(history.at(-1));
  return [
    svg("svg", { viewBox: "0 0 250 100", role: "img", "aria-label": `From ${values[0]} to ${values.at(-1)}`,
      pointermove: point, pointerdown: point, mouseleave: () => show(history.at(-1)) },
      [low, high].map((value) => [
        svg("line", { x1: left, x2: right, y1: y(value), y2: y(value) }),
        svg("text", { x: left - 6, y: y(value) + 4, class: "soft", "text-anchor": "end" }, figure(value, 1)),
      ]),
      svg("polyline", { points: values.map((value, i) => [x(i), y(value)]).join(" ") }),
      values.map((value, i) => svg("circle", { cx: x(i), cy: y(value), r: 2.5 }))),
    caption,
  ];
}

function confusions({ mistakes }) {
  const part = ({ set, counts, confusions, speakers }) => {
    const worst = largest(speakers.map(([, rate]) => rate));
    return [
      html("h3", {}, `${set}: ${counted(counts.substitutions, "substitution")}, ${counted(counts.deletions, "deletion")}`,
        ` and ${counted(counts.insertions, "insertion")} in ${counted(counts.length, mistakes.unit)}`),
      html("div", { class: "columns" },
        table([["said", "long"], ["heard", "long"], ["times", "number"], ["", "plot"]], confusions.map(([said, heard, times]) =>
          [said ?? soft("nothing"), heard ?? soft("nothing"), figure(times), bar(times, confusions[0][2])])),
        speakers.length > 0 && table([["speaker", "long"], [`${mistakes.unit}s`, "number"], ["error %", "number"], ["", "plot"]],
          speakers.map(([name, rate, length]) => [name, figure(length), figure(rate, 1), bar(rate, worst)]))),
    ];
  };
  return mistakes?.sets.length > 0 && [note(`The commonest errors of ${mistakes.system}, and its hardest speakers.`), mistakes.sets.map(part)];
}

function stageTimes({ stages }) {
  if (!stages.length) return note("No stage has finished.");
  const longest = largest(stages.map((stage) => stage.wall_s));
  return [
    note("As measured when each stage ran."),
    table([["stage", "long"], ["wall s", "number"], ["", "plot"], ["CPU s", "number"], ["peak MB", "number"]],
      stages.map((stage) => [stage.name, figure(stage.wall_s, 2), bar(stage.wall_s, longest),
        figure(stage.cpu_s, 2), figure(stage.peak_resident_mb)])),
  ];
}

function leftOut({ left_out: lists }) {
  return lists.length > 0 && lists.map(({ file, count, rows }) => [
    note(`Training went without ${counted(count, "place")} where the transcript seems wrong. `,
      count > rows.length ? `These are the first ${figure(rows.length)}; ${file} has all.` : `They are also in ${file}.`),
    html("div", { class: "cards" },
      table([["utterance", "long"], ["start", "number"], ["end", "number"], ["reason", "long"], ["words", "long"]], rows)),
  ]);
}

function skippedUtterances({ skipped: { count, rows } }) {
  if (!count) return note("None.");
  return [
    note(count > rows.length ? `The first ${figure(rows.length)} of ${figure(count)}; skipped.tsv has all. ` : "",
      "One that cannot be decoded still counts in the error rate, as all deletions."),
    html("div", { class: "cards" }, table(["set", ["utterance", "long"], "stage", ["reason", "long"]], rows)),
  ];
}
