// The trees: an explorer of units and triphones.

function trees({ forests }) {
  return forests.length > 0 && [
    note("Pick a unit and one of its slots, or type a triphone. The contexts that reach one leaf share a state. ",
      "Choose a question to see its members. The page's address links to this view."),
    new Explorer(forests.map((facts) => new Forest(facts))).element,
  ];
}

// The choice is held as text, by name and not by number, so it carries over to another system and into the address.
const UNCHOSEN = { system: "", unit: "", triphone: "", position: "inside", slot: "1", state: "" };

class Explorer {
  constructor(forests) {
    this.forests = forests;
    this.systems = menu("tree-system", "System", forests.map((forest) => forest.systems.join(", ")),
      (number) => this.choose({ system: forests[number].systems[0], state: "" }));
    this.positions = menu("position", "In the word", POSITIONS, (number) => this.choose({ position: POSITIONS[number] }));
    this.input = html("input", { id: "triphone", placeholder: "left-unit+right", maxlength: 200, spellcheck: false,
      autocapitalize: "off", autocomplete: "off", input: () => this.choose({ triphone: this.input.value, state: "" }) });
    this.fault = html("span", { id: "tree-fault", class: "fault", role: "status" });
    this.chips = html("div", { id: "units", class: "chips" });
    this.view = html("div", { class: "columns" });
    this.ofUnit = html("div", { id: "unit-importance" });
    this.ofAll = html("div", { id: "importance" });
    this.element = [
      html("div", { class: "controls" }, this.systems),
      this.chips,
      html("div", { class: "controls" }, html("label", {}, soft("Triphone "), this.input), this.positions, this.fault),
      this.view,
      html("div", { class: "columns" }, this.ofUnit, this.ofAll),
    ];
    this.follow();
    addEventListener("hashchange", () => this.follow());
  }

  // Shows the view that the address names. A link to a section names none, and keeps the present one.
  follow() {
    const fields = address.fields();
    if (!this.choice || Object.keys(fields).length) {
      this.choice = Object.fromEntries(Object.entries(UNCHOSEN).map(([key, value]) => [key, fields[key] ?? value]));
      this.draw();
    } else if (this.choice.system) address.write(address.section(), this.choice);
  }

  choose(changes) {
    const [focus, tree] = [document.activeElement?.dataset?.focus, this.view.querySelector(".tree")];
    const offset = changes.state && [tree.scrollLeft, tree.scrollTop];
    this.choice.system ||= this.forest.systems[0];
    Object.assign(this.choice, changes);
    this.draw(offset);
    if (focus) this.view.querySelector(`[data-focus="${focus}"]`)?.focus({ preventScroll: true });
    address.write("trees", this.choice);
  }

  draw(offset) {
    const { choice, forests } = this;
    const named = forests.find((own) => own.systems.includes(choice.system));
    const forest = named ?? forests[0];
    if (forest !== this.forest) this.plant(forest);
    const position = POSITIONS.indexOf(POSITIONS.includes(choice.position) ? choice.position : UNCHOSEN.position);
    this.positions.lastChild.selectedIndex = position;
    if (this.input.value !== choice.triphone) this.input.value = choice.triphone;

    const text = choice.triphone.trim() || choice.unit;
    const units = text ? forest.parse(text) : [forest.largestUnit()];
    const lost = choice.system && !named && `This report has no trees of ${choice.system}. Choose a system. `;
    const unit = lost ? undefined : units?.[units.length === 3 ? 1 : 0];
    fill(this.fault, lost, !units && forest.whyNot(text));
    [...this.chips.children].forEach((chip, own) => chip.setAttribute("aria-pressed", own === unit));
    if (lost) this.systems.lastChild.selectedIndex = -1;
    else this.systems.lastChild.selectedIndex = forests.indexOf(forest);
    if (unit === undefined) return [this.view, this.ofUnit].forEach((part) => fill(part));

    choice.unit = forest.units[unit];
    const slots = range(forest.roots[unit].length);
    const slot = slots.includes(choice.slot - 1) ? choice.slot - 1 : 0;
    const branches = forest.tree(unit, slot);
    const typed = units.length === 3 && forest.path([...units, position, slot]);
    const path = typed || pathToLeaf(branches, choice.state);
    // Another leaf is not the triphone's, so the triphone goes.
    const select = (state) =>
      this.choose({ state: `${state}`, triphone: typed && state === typed.state ? choice.triphone : "" });
    const members = html("p", { id: "members", class: "soft", role: "status" });
    const tree = html("div", { class: "tree scroll" }, drawTree(forest, branches, path, select, members));
    const buttons = slots.map((own) => html("button", { "aria-pressed": own === slot, "data-focus": `slot-${own}`,
      click: () => this.choose({ slot: `${own + 1}`, state: "" }) }, `slot ${own + 1}`));
    fill(this.view, html("div", {}, html("div", { id: "slots", class: "chips" }, buttons), tree, members), explain(forest, path));
    fill(this.ofUnit, html("h3", {}, `Question importance for ${choice.unit}`), importanceTable(forest, unit));
    const row = branches.findIndex((branch) => branch.reference === ~path.state);
    const reveal = () => tree.scrollTo(...(offset || [0, ROW * row - tree.clientHeight + 3 * ROW]));
    if (tree.isConnected) reveal();
    else queueMicrotask(reveal);
  }

  plant(forest) {
    this.forest = forest;
    fill(this.chips, forest.units.map((unit) => html("button", { click: () => this.choose({ unit, triphone: "", state: "" }) }, unit)));
    fill(this.ofAll, html("h3", {}, "Question importance, all units"), importanceTable(forest));
  }
}
