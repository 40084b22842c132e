// A tying, as in _model/tying.py. It answers in the page what _reports/trees.py answers in Python.
// A reference is a node's number, or the tied state ~reference if it is negative.

const [LEFT, CENTRE, RIGHT, POSITION, SLOT] = range(5);
const ABOUT = ["left", "centre", "right", "position", "slot"];
const POSITIONS = ["begin", "inside", "end", "single"];
const MAX_WAYS = 1000;

class Forest {
  constructor(facts) {
    Object.assign(this, facts);
    this.labels = [this.units, this.units, this.units, POSITIONS,
      range(largest(this.roots.map((own) => own.length))).map((slot) => String(slot + 1))];
    this.parents = new Map();
    this.nodes.forEach(([, yes, no], node) => {
      for (const [child, answer] of [[yes, true], [no, false]]) {
        this.parents.set(child, [...(this.parents.get(child) ?? []), [node, answer]]);
      }
    });
  }

  question(node) { return this.questions[this.nodes[node][0]]; }
  answer(node, value) { return this.question(node).members[value] === "1"; }
  child(node, answer) { return this.nodes[node][answer ? 1 : 2]; }

  // The values for which the node's question is answered with yes.
  members(node) { return this.labels[this.question(node).key].filter((_, value) => this.answer(node, value)); }

  // `known` has the values of some columns.
  past(reference, known) {
    while (reference >= 0 && this.question(reference).key in known) {
      reference = this.child(reference, this.answer(reference, known[this.question(reference).key]));
    }
    return reference;
  }

  // A tree without the questions whose answers are known, depth first. A node met again is not followed.
  branches(root, known) {
    const [found, seen] = [[], new Set()];
    const waiting = [{ depth: 0, reference: this.past(root, known) }];
    while (waiting.length) {
      const branch = waiting.pop();
      const node = branch.reference;
      found.push(Object.assign(branch, { row: found.length, repeated: seen.has(node) }));
      if (node < 0 || branch.repeated) continue;
      seen.add(node);
      for (const answer of [false, true]) {
        const reference = this.past(this.child(node, answer), known);
        waiting.push({ depth: branch.depth + 1, parent: branch, answer, reference });
      }
    }
    return found;
  }

  tree(unit, slot) { return this.branches(this.roots[unit][slot], { [CENTRE]: unit, [SLOT]: slot }); }

  path(context) {
    const steps = new Map();
    let reference = this.roots[context[CENTRE]][context[SLOT]];
    while (reference >= 0) {
      steps.set(reference, this.answer(reference, context[this.question(reference).key]));
      reference = this.child(reference, steps.get(reference));
    }
    return { steps, state: ~reference };
  }

  // Of the whole forest, or of one unit's trees.
  importance(unit) {
    const reached = () =>
      this.roots[unit].flatMap((root) => this.branches(root, { [CENTRE]: unit })).map((branch) => branch.reference);
    const nodes = unit === undefined ? this.nodes.keys() : new Set(reached().filter((node) => node >= 0));
    const rows = new Map();
    for (const node of nodes) {
      const row = rows.get(this.question(node)) ?? { node, splits: 0, gain: 0 };
      rows.set(this.question(node), { node, splits: row.splits + 1, gain: row.gain + this.gains[node] });
    }
    return [...rows.values()].sort((a, b) => b.gain - a.gain);
  }

  // For each way to the state, the values that each column of a context may take.
  tied(state) {
    const regions = [];
    const waiting = [[~state, this.labels.map((names) => range(names.length))]];
    const roots = new Set(this.roots.flat());
    for (let ways = 0; waiting.length && ways < MAX_WAYS; ) {
      const [reference, allowed] = waiting.pop();
      if (roots.has(reference) || !this.parents.has(reference)) {
        ways += 1;
        regions.push(...this.entering(reference, allowed));
      }
      for (const [node, answer] of this.parents.get(reference) ?? []) {
        const narrowed = allowed.map((values, key) =>
          key === this.question(node).key ? values.filter((value) => this.answer(node, value) === answer) : values);
        waiting.push([node, narrowed]);
      }
    }
    return regions.filter((region) => region.every((values) => values.length));
  }

  entering(root, allowed) {
    const regions = new Map();
    for (const unit of allowed[CENTRE]) {
      const slots = allowed[SLOT].filter((slot) => this.roots[unit][slot] === root);
      if (!regions.has(`${slots}`)) regions.set(`${slots}`, [allowed[LEFT], [], allowed[RIGHT], allowed[POSITION], slots]);
      regions.get(`${slots}`)[CENTRE].push(unit);
    }
    return regions.values();
  }

  // The one whose first tree is largest.
  largestUnit() {
    const sizes = this.roots.map((_, unit) => this.tree(unit, 0).length);
    return sizes.indexOf(largest(sizes));
  }

  // A unit's number, or -1. "sil" will do for silence.
  find(name) {
    const unit = Math.max(this.units.indexOf(name), this.units.indexOf(name.normalize()));
    return unit < 0 && name === "sil" ? 0 : unit;
  }

  // The units of "a" or "a-b+c", if the text is either.
  parse(text) {
    return [[text], ...readings(text)].map((names) => names.map((name) => this.find(name))).find((units) => !units.includes(-1));
  }

  whyNot(text) {
    const unknown = (/[-+]/.test(text) ? readings(text) : [[text]]).map((names) => names.filter((name) => this.find(name) < 0));
    const fewest = unknown.sort((a, b) => a.length - b.length)[0] ?? [];
    return `${fewest.map((name) => `There is no unit "${name}". `).join("")}Type a unit, or left-unit+right, from the units above.`;
  }
}

// Each way to read the text as left-unit+right: a unit's own name may hold - or +.
function readings(text) {
  const places = (sign) => range(text.length).filter((i) => text[i] === sign);
  return places("-").flatMap((i) => places("+").map((j) => [text.slice(0, i), text.slice(i + 1, j), text.slice(j + 1)]))
    .filter((names) => names.every(Boolean));
}
