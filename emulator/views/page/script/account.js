// The words about whole runs: the header, the account, the list of faults, and what the page holds.

const GROUPS = ["violation", "finding", "mishap", "warning"];
const MARKS_AT_ONCE = 100;

function leaderWords(run) {
  const [first, last] = [run.leadersAt(0), run.leadersAt(run.slots)];
  if (!last.length) return first.length ? `${playerWords(first)} led at first` : "no leader noted";
  const words = `${playerWords(last)} ${last.length === 1 ? "leads" : "hold rank 0"}`;
  return first.length && String(first) !== String(last) ? `${words}, after ${playerWords(first)}` : words;
}

function headerOf(run) {
  const words = [
    plural(run.players, "player"),
    plural(run.arms, "arm"),
    ...run.traits,
    leaderWords(run),
    `regret ${number(run.regret)}`,
    plural(run.messageCount, "message"),
    ...run.faults.slice(0, 3).map((fault) => `fault ${fault}`),
    ...(run.faults.length > 3 ? [`${run.faults.length - 3} more`] : []),
  ];
  const [first] = run.marks;
  const link = first && [": ", element("u", `go to the ${first.group}`)];
  const { headline, level } = run.verdict;
  const badge = button([element("span", headline), link], () => goToMark(first), `badge ${level}`);
  Object.assign(badge, { id: run === runs[0] ? "verdict" : "other-verdict", disabled: !first });
  const dotted = words.map((text, index) => [index ? " · " : "", element("span", text)]);
  const title = element("div", [element("h1", lettered(run, run.title)), element("p", dotted, "hint")]);
  return element("div", [title, badge]);
}

// The verdict's lines come wrapped and indented for a terminal.
function verdictLines(lines) {
  return lines.map((text) => {
    const words = text.trim().replace(/\n\s*/g, " ");
    if (text.startsWith("    ")) return element("code", words, "source indented");
    return element("p", prose(words), text.startsWith(" ") ? "indented" : "");
  });
}

function sharesTable(parts, whole) {
  const rows = parts.filter((part) => part.regret > 1e-9).sort((a, b) => b.regret - a.regret).slice(0, 8);
  const cells = rows.map(({ name, colour, regret }) => {
    const bar = element("i");
    Object.assign(bar.style, { background: colour, width: `${(100 * regret) / rows[0].regret}%` });
    const figures = [amount(regret), percent(regret / whole)].map((text) => element("span", text, "figure"));
    return [element("span", name), bar, ...figures];
  });
  return element("div", cells, "shares");
}

function optimumLines(run) {
  const lines = run.epochs.slice(0, 4).map(({ start, profile, arms, value }) => {
    const used = upTo(run.arms).filter((arm) => profile[arm]);
    used.sort((a, b) => usualMean(run, b, start) - usualMean(run, a, start));
    const seats = run.ownMeans
      ? arms.map((arm, player) => `player ${player} ${arm < 0 ? "idle" : `on arm ${arm}`}`)
      : used.map((arm) => `${profile[arm]} on arm ${arm}`);
    const since = run.epochs.length > 1 ? `From slot ${number(start)}: ` : "";
    const more = seats.length > 12 ? `, and ${seats.length - 12} more` : "";
    return element("p", `${since}${capital(seats.slice(0, 12).join(", "))}${more}. Worth ${amount(value)} a slot.`);
  });
  return [...lines, run.epochs.length > 4 && element("p", `${run.epochs.length - 4} more changes follow.`, "hint")];
}

function accountOf(run) {
  const phases = run.phases.map((name, phase) => ({ name, colour: run.colours[phase], regret: run.byPhase[phase] }));
  const players = run.byPlayer.map((regret, player) => {
    const name = `player ${player}${run.rankAt(player, run.slots) === 0 ? ", leader" : ""}`;
    return { name, colour: "var(--other)", regret };
  });
  const shares = (title, parts) => (run.regret > 1e-9 ? [element("h3", title), sharesTable(parts, run.regret)] : []);
  const [lead, ...reasons] = run.verdict.answer;
  return element("div", [
    element("h2", run.letter ? `Run ${run.letter}` : "The run"),
    element("p", element("b", prose(lead))),
    verdictLines([...reasons, ...run.verdict.caveats]),
    element("details", [element("summary", "All details"), verdictLines(run.verdict.details)]),
    shares("Regret by phase", phases),
    element("h3", "Optimal profile"),
    optimumLines(run),
    shares(run.players > 8 ? "Players who lose most" : "Regret by player", players),
    run !== runs.at(-1) && element("br"),
  ]);
}

const sourceLines = (mark) => mark.sources.map((text) => element("code", text, "source"));

function markButton(mark) {
  const words = [element("b", `${markTitle(mark)}: `, mark.group), prose(shortened(mark.text, 300))];
  return button([words, sourceLines(mark)], () => goToMark(mark));
}

function showMarks(group, most = MARKS_AT_ONCE) {
  const countOf = (name) => total(runs.map((run) => run.verdict.counts[name]));
  const groups = GROUPS.filter(countOf);
  if (!groups.length) return;
  group ??= groups[0];
  const tabs = groups.map((name) => {
    const tab = button(plural(countOf(name), name), () => showMarks(name));
    tab.setAttribute("aria-pressed", name === group);
    return tab;
  });
  const listed = marks.filter((mark) => mark.group === group);
  const more = listed.length > most && button("Show all", () => showMarks(group, Infinity));
  const capped = listed.length < countOf(group) && element("p", `Listed are the first 1,000, and a sample of the rest.`, "hint");
  const list = element("div", [listed.slice(0, most).map(markButton), more, capped], "list");
  fill("marks", element("div", tabs, "tabs"), list);
}

function coverageOf(run) {
  const held = run.heldInFull;
  const partial =
    `${number(held)} of ${number(run.slots)} slots are here in full (darker in the top bar): the chosen window, ` +
    "then the surroundings of faults and messages. The rest is summarized, and its lanes are thinner when you zoom in.";
  const marked = (group) => run.marks.filter((mark) => mark.group === group).length;
  const capped = GROUPS.filter((group) => marked(group) < run.verdict.counts[group]);
  const caveats = capped.map((group) => ` After the first 1,000 ${group}s, only a sample is marked.`);
  return element("p", [lettered(run, held === run.slots ? "Every slot is here in full." : partial), caveats]);
}

function comparison() {
  const settings = page.settings.map(([key, left, right]) => [key, valueCode(`${left} in A, ${right} in B`)]);
  const same = element("p", "The runs are the same in every pull, feedback, phase and belief.");
  const partings = page.partings.length ? element("div", page.partings.map(markButton), "list") : same;
  return [element("h2", "A against B"), facts(settings), partings, element("br")];
}

function showRuns() {
  fill("runs", runs.map(headerOf));
  fill("account", runs.length > 1 && comparison(), runs.map(accountOf));
  fill("coverage", runs.map(coverageOf));
  showMarks();
}
