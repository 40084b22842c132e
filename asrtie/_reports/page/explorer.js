// The trees: which questions mattered, and an explorer of units and triphones.

const SHOWN_WAYS = 200;

function trees({ forests }) {
  if (!forests.length) return null;
  const body = html("div");
  const show = (number) => fill(body, new Explorer(new Forest(forests[number])).element);
  show(0);
  return [
    note("Pick a unit and one of its slots, or type a triphone. The contexts that reach one leaf share a state."),
    html("div", { class: "controls" }, menu("tree-system", "System", forests.map((forest) => forest.system), show)),
    body,
  ];
}

function importanceTable(forest, unit) {
  const rows = forest.importance(unit);
  const total = sum(rows.map((row) => row.gain));
  if (!total) return note(rows.length ? "These questions only look up clusters, and have no gains." : "No question is asked.");
  return table([["question", "long"], "about", ["splits", "number"], ["gain", "number"], ["", "plot"]],
    rows.map(({ node, splits, gain }) => {
      const { name, key } = forest.question(node);
      return [html("span", { title: forest.members(node).join(" ") }, name), soft(ABOUT[key]), figure(splits),
        `${figure((100 * gain) / total, 1)}%`, bar(gain, rows[0].gain, ABOUT[key])];
    }));
}

class Explorer {
  constructor(forest) {
    this.forest = forest;
    // It opens on the unit whose trees are largest.
    const sizes = forest.roots.map((_, unit) => forest.tree(unit, 0).length);
    this.choice = { unit: sizes.indexOf(largest(sizes)), slot: 0, position: POSITIONS.indexOf("inside") };
    this.input = html("input", { id: "triphone", placeholder: "left-unit+right", maxlength: 200, spellcheck: false,
      autocapitalize: "off", input: () => this.read() });
    const position = menu("position", "In the word", POSITIONS, (position) => this.choose({ position, state: undefined }));
    position.lastChild.selectedIndex = this.choice.position;
    this.fault = html("span", { id: "tree-fault", class: "fault", role: "status" });
    this.chips = forest.units.map((name, unit) => html("button", { click: () => this.pick(unit) }, name));
    this.view = html("div", { class: "columns" });
    this.importance = html("div", { id: "unit-importance" });
    this.element = [
      html("div", { id: "units", class: "chips" }, this.chips),
      html("div", { class: "controls" }, html("label", {}, soft("Triphone "), this.input), position, this.fault),
      this.view,
      html("div", { class: "columns" }, this.importance,
        html("div", { id: "importance" }, html("h3", {}, "Question importance, all units"), importanceTable(forest))),
    ];
    this.pick(this.choice.unit);
  }

  pick(unit) {
    this.input.value = "";
    this.choose({ unit, neighbours: undefined, state: undefined });
  }

  read() {
    const text = this.input.value.trim().normalize();
    const units = this.forest.parse(text);
    if (text && !units) fill(this.fault, "Type a unit, or left-unit+right, from the units above.");
    else if (units?.length === 3) this.choose({ unit: units[1], neighbours: [units[0], units[2]], state: undefined });
    else this.choose({ unit: units?.[0] ?? this.choice.unit, neighbours: undefined, state: undefined });
  }

  choose(changes) {
    const { forest, choice } = this;
    Object.assign(choice, changes);
    const { unit, neighbours, position } = choice;
    const slot = (choice.slot = Math.min(choice.slot, forest.roots[unit].length - 1));
    const branches = forest.tree(unit, slot);
    const context = neighbours && [neighbours[0], unit, neighbours[1], position, slot];
    const path = context && choice.state === undefined ? forest.path(context) : pathToLeaf(branches, choice.state);
    const slots = forest.roots[unit].map((_, own) => html("button",
      { "aria-pressed": own === slot, click: () => this.choose({ slot: own, state: undefined }) }, `slot ${own + 1}`));
    const scrolled = "state" in changes && changes.state !== undefined && this.view.querySelector(".tree");
    const offset = scrolled ? [scrolled.scrollLeft, scrolled.scrollTop] : null;
    const tree = html("div", { class: "tree scroll" }, drawTree(forest, branches, path, (state) => this.choose({ state })));
    fill(this.fault);
    this.chips.forEach((chip, own) => chip.setAttribute("aria-pressed", own === unit));
    fill(this.view, html("div", {}, html("div", { id: "slots", class: "chips" }, slots), tree), explain(forest, path));
    fill(this.importance, html("h3", {}, `Question importance for ${forest.units[unit]}`), importanceTable(forest, unit));
    const row = branches.findIndex((branch) => branch.reference === ~path.state);
    tree.scrollTo(...(offset ?? [0, ROW * row - tree.clientHeight + 3 * ROW]));
  }
}

// To the state that was clicked, or else to the first.
function pathToLeaf(branches, state) {
  const leaves = branches.filter((branch) => branch.reference < 0);
  const leaf = leaves.find((branch) => ~branch.reference === state) ?? leaves[0];
  const steps = [];
  for (let branch = leaf; branch.parent; branch = branch.parent) steps.unshift([branch.parent.reference, branch.answer]);
  return { steps: new Map(steps), state: ~leaf.reference };
}

const [ROW, INDENT] = [22, 20];

function drawTree(forest, branches, { steps, state }, select) {
  const place = ({ depth, row }) => [8 + INDENT * depth, ROW * (row + 0.5)];
  const taken = ({ parent, answer }) => !parent || steps.get(parent.reference) === answer;
  const edge = (branch) => svg("path", { class: taken(branch) ? "taken" : "",
    d: `M${place(branch.parent)} V${place(branch)[1]} H${place(branch)[0]}` });
  const row = (branch) => {
    const [[x, y], { reference, parent, answer, repeated }] = [place(branch), branch];
    const leaf = reference < 0;
    const frames = leaf ? forest.state_frames[~reference] : forest.node_frames[reference];
    const facts = [forest.gains[reference] && `gain ${figure(forest.gains[reference])}`, frames && counted(frames, "frame")];
    const action = leaf && { tabindex: 0, role: "button", click: () => select(~reference),
      keydown: (event) => event.key === "Enter" && select(~reference) };
    return svg("g", { class: `${leaf ? "leaf" : ""} ${taken(branch) || ~reference === state ? "taken" : ""}`, ...action },
      !leaf && svg("title", {}, forest.members(reference).join(" ")),
      svg("circle", { cx: x, cy: y, r: 4 }),
      svg("text", { x: x + 10, y: y + 4 },
        parent && svg("tspan", { class: "soft" }, answer ? "yes " : "no "),
        svg("tspan", { class: "name" }, leaf ? `state ${~reference}` : `${forest.question(reference).name}?`),
        svg("tspan", { class: "soft", dx: 8 }, repeated ? "as above" : facts.filter(Boolean).join(", "))));
  };
  const rows = branches.map(row);
  const width = largest(rows.map((own, i) => place(branches[i])[0] + 30 + 7 * own.lastChild.textContent.length));
  return svg("svg", { width, height: ROW * branches.length }, branches.filter((b) => b.parent).map(edge), rows);
}

function explain(forest, { steps, state }) {
  const regions = forest.tied(state);
  const values = (own, key) => own.length === forest.labels[key].length && key !== CENTRE && key !== SLOT
    ? soft("any") : own.map((value) => forest.labels[key][value]).join(" ");
  return html("div", { id: "path" },
    html("h3", {}, `The path to state ${state}`),
    steps.size
      ? table([["question", "long"], "answer"], [...steps].map(([node, answer]) => [forest.question(node).name, answer ? "yes" : "no"]))
      : note("This state is the same in every context."),
    html("h3", {}, "The contexts that share it"),
    html("div", { class: "tied" }, regions.length === 1
      ? html("table", {}, regions[0].map((own, key) =>
        html("tr", {}, html("td", { class: "soft" }, ABOUT[key]), html("td", {}, values(own, key)))))
      : table(ABOUT, regions.slice(0, SHOWN_WAYS).map((region) => region.map(values)))),
    regions.length > SHOWN_WAYS && note("And more."));
}
