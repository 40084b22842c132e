// What the explorer shows, kept in the address as #SECTION?system=sat&unit=a, so that a view can be reloaded and linked to.

const address = {
  section: () => location.hash.slice(1).split("?")[0],
  fields: () => Object.fromEntries(new URLSearchParams(location.hash.replace(/^[^?]*/, ""))),

  write(section, fields) {
    const query = new URLSearchParams(Object.entries(fields).filter(([, value]) => value !== ""));
    try {
      history.replaceState(null, "", `#${section}?${query}`);
    } catch {
      // A sandboxed preview has no address to change, and the explorer works without one.
    }
  },
};
