// The worst utterances: what was said over what was heard, and both aligned under the spectrogram.

const MISTAKES = ["substituted", "deleted", "inserted"];
const [MARGIN, TIER, LANE, LABEL_GAP] = [52, 22, 15, 8];

function worstUtterances({ mistakes }) {
  if (!mistakes?.worst.length) return null;
  const kind = (said, heard) => (said === heard ? "" : heard === null ? "deleted" : said === null ? "inserted" : "substituted");
  return [
    note(`Those of ${mistakes.worst_set} on which ${mistakes.system} makes the most errors. Many errors in one `,
      "utterance often mean a wrong transcript or faulty audio."),
    html("div", { class: "legend" }, MISTAKES.map((name) => html("span", { class: name }, name))),
    mistakes.worst.map((example) => html("div", { class: "example" },
      html("h3", {}, example.id, soft(` ${counted(example.errors, "error")} in ${counted(example.length, mistakes.unit)}`)),
      html("div", { class: "words scroll" },
        html("span", { class: "soft" }, html("span", {}, "said"), html("span", {}, "heard")),
        example.pairs.map(([said, heard]) => html("span", { class: kind(said, heard) },
          html("span", {}, said ?? "·"), html("span", {}, heard ?? "·")))),
      example.notes?.map((text) => note(text)),
      example.seconds > 0 && html("div", { class: "signal scroll" }, signal(example)))),
  ];
}

function signal({ seconds, spectrogram, tiers, top_hz }) {
  const picture = spectrogram ? 130 : 0;
  const scale = Math.min(360, Math.max(230, 1040 / seconds));
  const label = (y, text) => svg("text", { x: MARGIN - 6, y, class: "soft", "text-anchor": "end" }, text);
  let [bottom, width] = [picture + 2, scale * seconds];
  const drawn = tiers.map(({ name, spans }) => {
    const [y, own] = [bottom, tier(spans, scale, name === "units" ? 10 : 13)];
    [bottom, width] = [bottom + own.height, Math.max(width, own.width)];
    return [label(y + 15, name), svg("svg", { class: `tier ${name}`, x: MARGIN, y }, own.elements)];
  });
  return svg("svg", { width: MARGIN + width + LABEL_GAP, height: bottom + 18 },
    spectrogram && [
      svg("image", { href: spectrogram, x: MARGIN, width: scale * seconds, height: picture, preserveAspectRatio: "none" }),
      label(11, `${figure(top_hz / 1000)} kHz`), label(picture, "0"),
    ],
    drawn,
    range(Math.ceil(seconds - 0.2)).map((second) =>
      svg("text", { x: MARGIN + scale * second, y: bottom + 14, class: "soft" }, `${second} s`)));
}

// A label too wide for its span hangs below it, in the first lane that has room.
function tier(spans, scale, size) {
  const laneEnds = [];
  const elements = spans.map(([start, end, text, mistake]) => {
    const [left, width, needed] = [scale * start, scale * (end - start), textWidth(text, size)];
    let [x, y] = [Math.max(left + width / 2, needed / 2), 15];
    const hangs = needed + 4 > width;
    if (hangs) {
      const free = laneEnds.findIndex((taken) => taken + LABEL_GAP <= x - needed / 2);
      const lane = free < 0 ? laneEnds.length : free;
      laneEnds[lane] = x + needed / 2;
      y = TIER + LANE * (lane + 1);
    }
    return svg("g", { class: mistake },
      svg("title", {}, `${text}: ${figure(start, 2)}–${figure(end, 2)} s`),
      svg("rect", { x: left + 0.5, y: 1, width: Math.max(width - 1, 1), height: TIER - 2, rx: 3 }),
      hangs && svg("path", { d: `M${left + width / 2},${TIER / 2} V${y - size + 2}` }),
      svg("text", { x, y, "text-anchor": "middle", style: `font-size: ${size}px` }, text));
  });
  return { elements, width: largest(laneEnds), height: TIER + (laneEnds.length && LANE * laneEnds.length + 6) };
}
