// The review page of `asrtie align`: a card for each stretch. Its sound is 16-bit samples in base64.

const facts = JSON.parse(document.getElementById("facts").textContent);
let speakers, playing;

function soundOf(stretch) {
  const bytes = new DataView(Uint8Array.from(atob(stretch.sound), (sign) => sign.charCodeAt(0)).buffer);
  const buffer = speakers.createBuffer(1, bytes.byteLength / 2, facts.rate);
  buffer.copyToChannel(Float32Array.from({ length: buffer.length }, (_, i) => bytes.getInt16(2 * i, true) / 32768), 0);
  return buffer;
}

function stop() {
  playing?.source.stop();
  playing?.sweep.cancel();
  playing = undefined;
}

function card(stretch, number) {
  const length = stretch.end - stretch.start;
  const offset = (time) => Math.min(Math.max(time - stretch.start, 0), length);
  const across = (start, end) =>
    `left: ${percent(offset(start), length)}; width: ${percent(offset(end) - offset(start), length)}`;
  const cursor = html("div", { class: "cursor" });

  const play = (start, end) => () => {
    stop();
    speakers ??= new AudioContext();
    const source = new AudioBufferSourceNode(speakers, { buffer: (stretch.buffer ??= soundOf(stretch)) });
    const seconds = offset(end) - offset(start);
    source.connect(speakers.destination);
    source.start(0, offset(start), seconds);
    const places = [start, end].map((time) => ({ left: percent(offset(time), length), opacity: 1 }));
    playing = { source, sweep: cursor.animate(places, 1000 * seconds) };
  };

  const span = ([start, end, text, confidence, shortest]) => {
    const title = `${text}: ${figure(start, 3)} to ${figure(end, 3)} s, confidence ${figure(confidence, 2)}`;
    return html("button", {
      class: shortest ? "shortest" : "",
      style: `${across(start, end)}; --doubt: ${percent(1 - confidence, 2)}`,
      title: shortest ? `${title}, as short as the model allows` : title,
      click: play(start, end),
    }, text);
  };
  const tier = (level) => html("div", { class: `tier ${level}` },
    stretch[level].filter(([start, end]) => offset(end) > offset(start)).map(span));

  const ticks = range(Math.ceil(2 * length) + 1).map((k) => (Math.ceil(2 * stretch.start) + k) / 2)
    .filter((time) => time < stretch.end - 0.15)
    .map((time) => html("span", { style: `left: ${percent(offset(time), length)}` }, figure(time, 1), " s"));
  const picture = html("button", { class: "sound", title: "Play the stretch", click: play(stretch.start, stretch.end) },
    html("img", { src: stretch.spectrogram, alt: "Spectrogram. Play the stretch." }),
    stretch.phones.map(([start, end]) => html("div", { class: "edges", style: across(start, end) })),
    html("div", { class: "doubt", style: across(...stretch.doubt) }), cursor);

  return html("section", {},
    html("h2", {}, soft(`${number + 1}. `), stretch.reason),
    note([stretch.recording, stretch.speaker, `at ${figure(stretch.doubt[0], 2)} s`].filter(Boolean).join(" · ")),
    html("div", { class: "roll" },
      html("div", { class: "stretch", style: `--seconds: ${length}` },
        picture, tier("words"), tier("phones"), html("div", { class: "ticks soft" }, ticks))));
}

document.addEventListener("keydown", (event) => event.key === "Escape" && stop());
document.body.append(
  html("header", {}, html("h1", {}, "Alignments to review"),
    note(`The least trusted stretches of ${counted(facts.utterances, "utterance")}, worst first. `,
      "Click a spectrogram, a word or a phone to hear it; Esc stops. The redder a label, the worse it fits. ",
      "An underlined phone is as short as the model allows.")),
  html("main", {}, facts.stretches.map(card)));
