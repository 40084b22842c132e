// Puts the page together. A section with nothing to show is left out.

const facts = JSON.parse(document.getElementById("facts").textContent);
const sections = [
  ["errors", "Error rates", errorRates],
  ["training", "Training", trainingCurves],
  ["untranscribed", "Untranscribed speech", selfTraining],
  ["trees", "Trees", trees],
  ["confusions", "Confusions", confusions],
  ["worst", "Worst utterances", worstUtterances],
  ["times", "Stage times", stageTimes],
  ["left-out", "Doubtful transcripts", leftOut],
  ["skipped", "Skipped utterances", skippedUtterances],
].map(([id, title, draw]) => ({ id, title, body: draw(facts) })).filter(({ body }) => body);

document.title = `${facts.name} · asrtie report`;
document.body.append(
  html("header", {},
    html("h1", {}, facts.name),
    note(facts.about.join(" · ")),
    facts.problems.map((text) => html("p", { class: "fault" }, text)),
    tiles(facts),
    html("nav", {}, sections.map(({ id, title }) => html("a", { href: `#${id}` }, title)))),
  html("main", {}, sections.map(({ id, title, body }) => html("section", { id }, html("h2", {}, title), body))));

// A browser finds no section in an address that also names a view.
const scrollToSection = () => document.getElementById(address.section())?.scrollIntoView();
addEventListener("hashchange", scrollToSection);
scrollToSection();
