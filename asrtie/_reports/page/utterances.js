// The worst utterances: what was said over what was heard, and both aligned under the spectrogram.

function worstUtterances({ mistakes }) {
  if (!mistakes?.worst.length) return null;
  return [
    note(`Those of ${mistakes.worst_set} on which ${mistakes.system} makes the most errors. Many errors in one `,
      "utterance often mean a wrong transcript or faulty audio."),
    mistakes.worst.map((example) => html("div", { class: "example" },
      html("h3", {}, example.id, soft(` ${counted(example.errors, "error")} in ${counted(example.length, mistakes.unit)}`)),
      html("div", { class: "words scroll" },
        html("span", { class: "soft" }, html("span", {}, "said"), html("span", {}, "heard")),
        example.pairs.map(([said, heard]) => html("span", { class: said === heard ? "" : "wrong" },
          html("span", {}, said ?? "·"), html("span", {}, heard ?? "·")))),
      example.notes.map((text) => note(text)),
      example.seconds > 0 && html("div", { class: "signal" }, signal(example)))),
  ];
}

function signal({ seconds, spectrogram, tiers, top_hz }) {
  const [margin, tierHeight, picture] = [52, 22, spectrogram ? 130 : 0];
  const scale = Math.min(360, Math.max(230, 1040 / seconds));
  const bottom = picture + 2 + tierHeight * tiers.length;
  const label = (y, text) => svg("text", { x: margin - 6, y, class: "soft", "text-anchor": "end" }, text);
  // Each span is a picture of its own, which clips a label that is too long for it.
  const span = ([start, end, text, wrong], y) =>
    svg("svg", { x: margin + scale * start, y, width: scale * (end - start), height: tierHeight, class: wrong ? "wrong" : "" },
      svg("title", {}, `${text}: ${figure(start, 2)}–${figure(end, 2)} s`),
      svg("rect", { width: "100%", height: "100%", rx: 3 }),
      svg("text", { x: "50%", y: 15, "text-anchor": "middle" }, text));
  return svg("svg", { width: margin + scale * seconds, height: bottom + 18 },
    spectrogram && [
      svg("image", { href: spectrogram, x: margin, width: scale * seconds, height: picture, preserveAspectRatio: "none" }),
      label(11, `${figure(top_hz / 1000)} kHz`), label(picture, "0"),
    ],
    tiers.map(({ name, spans }, number) => {
      const y = picture + 2 + tierHeight * number;
      return [label(y + 15, name), svg("g", { class: name }, spans.map((own) => span(own, y)))];
    }),
    range(Math.ceil(seconds - 0.2)).map((second) =>
      svg("text", { x: margin + scale * second, y: bottom + 14, class: "soft" }, `${second} s`)));
}
