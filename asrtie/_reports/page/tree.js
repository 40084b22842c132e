// The parts of the explorer: a tree, the path to one of its leaves, and the questions that mattered.

const [ROW, INDENT] = [22, 20];
const SHOWN_WAYS = 200;

// To the state that was chosen, or else to the first.
function pathToLeaf(branches, state) {
  const leaves = branches.filter((branch) => branch.reference < 0);
  const leaf = leaves.find((branch) => `${~branch.reference}` === state) ?? leaves[0];
  const steps = [];
  for (let branch = leaf; branch.parent; branch = branch.parent) steps.unshift([branch.parent.reference, branch.answer]);
  return { steps: new Map(steps), state: ~leaf.reference };
}

const meaning = (forest, node) => `${ABOUT[forest.question(node).key]} is one of: ${forest.members(node).join(" ")}`;

// A question's name, which opens to show its members.
function questionButton(forest, node) {
  const members = html("div", { class: "soft" });
  const click = () => {
    fill(members, !members.firstChild && meaning(forest, node));
    button.setAttribute("aria-expanded", Boolean(members.firstChild));
  };
  const button = html("button", { class: "question", "aria-expanded": false, click }, forest.question(node).name);
  return [button, members];
}

// The tree is one stop for the Tab key, and the arrow keys move within it.
function drawTree(forest, branches, { steps, state }, select, members) {
  const place = ({ depth, row }) => [8 + INDENT * depth, ROW * (row + 0.5)];
  const taken = ({ parent, answer }) => !parent || steps.get(parent.reference) === answer;
  const edge = (branch) => svg("path", { class: taken(branch) ? "taken" : "",
    d: `M${place(branch.parent)} V${place(branch)[1]} H${place(branch)[0]}` });
  const entry = branches.find((branch) => branch.reference === ~state);
  const row = (branch) => {
    const [[x, y], { reference, parent, answer, repeated }] = [place(branch), branch];
    const leaf = reference < 0;
    const frames = leaf ? forest.state_frames[~reference] : forest.node_frames[reference];
    const facts = [forest.gains[reference] && `gain ${figure(forest.gains[reference])}`, frames && counted(frames, "frame")];
    const name = leaf ? `state ${~reference}` : `${forest.question(reference).name}?`;
    const click = () => (leaf ? select(~reference) : fill(members, `${name} Yes if ${meaning(forest, reference)}`));
    const keydown = (event) => {
      const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
      if (!step && event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      if (step) rows[branch.row + step]?.focus();
      else click();
    };
    const kind = `${leaf ? "leaf" : "node"} ${taken(branch) || ~reference === state ? "taken" : ""}`;
    return svg("g", { class: kind, role: "button", tabindex: branch === entry ? 0 : -1, "data-focus": `row-${branch.row}`, click, keydown },
      !leaf && svg("title", {}, meaning(forest, reference)),
      svg("circle", { cx: x, cy: y, r: 4 }),
      svg("text", { x: x + 10, y: y + 4 },
        parent && svg("tspan", { class: "soft" }, answer ? "yes " : "no "),
        svg("tspan", { class: "name" }, name),
        svg("tspan", { class: "soft", dx: 8 }, repeated ? "as above" : facts.filter(Boolean).join(", "))));
  };
  const rows = branches.map(row);
  const width = largest(rows.map((own, i) => place(branches[i])[0] + 30 + textWidth(own.lastChild.textContent, 13)));
  return svg("svg", { width, height: ROW * branches.length }, branches.filter((b) => b.parent).map(edge), rows);
}

function explain(forest, { steps, state }) {
  const regions = forest.tied(state);
  const values = (own, key) => own.length === forest.labels[key].length && key !== CENTRE && key !== SLOT
    ? soft("any") : own.map((value) => forest.labels[key][value]).join(" ");
  const shortened = [...steps.keys()].filter((node) => /\+\d+}/.test(forest.question(node).name));
  return html("div", { id: "path" },
    html("h3", {}, `The path to state ${state}`),
    steps.size
      ? table([["question", "long"], "answer"], [...steps].map(([node, answer]) => [questionButton(forest, node), answer ? "yes" : "no"]))
      : note("This state is the same in every context."),
    html("div", { id: "shortened" }, shortened.map((node) => note(`${forest.question(node).name}: ${meaning(forest, node)}`))),
    html("h3", {}, "The contexts that share it"),
    html("div", { class: "tied" }, regions.length === 1
      ? html("table", {}, regions[0].map((own, key) =>
        html("tr", {}, html("td", { class: "soft" }, ABOUT[key]), html("td", { class: "long" }, values(own, key)))))
      : table(ABOUT, regions.slice(0, SHOWN_WAYS).map((region) => region.map(values)))),
    regions.length > SHOWN_WAYS && note("And more."));
}

function importanceTable(forest, unit) {
  const rows = forest.importance(unit);
  const total = sum(rows.map((row) => row.gain));
  if (!total) return note(rows.length ? "These questions only look up clusters, and have no gains." : "No question is asked.");
  return table([["question", "long"], "about", ["splits", "number"], ["gain", "number"], ["", "plot"]],
    rows.map(({ node, splits, gain }) => {
      const about = ABOUT[forest.question(node).key];
      return [questionButton(forest, node), soft(about), figure(splits), `${figure((100 * gain) / total, 1)}%`,
        bar(gain, rows[0].gain, about)];
    }));
}
