// A track for each belief. Folded, it shows one player's values. Unfolded, it has a row for each arm or each player.

const BOUNDS = { name: "capacity bounds", parts: ["capacity_lower", "capacity_upper"] };
const CHANGING = '"(changing)"'; // a watched value that is not followed for a while

const parsed = remembered((text) => (text === undefined ? null : JSON.parse(text)));
const holdersOf = (run, name) => upTo(run.players).filter((player) => run.history.get(name)?.[player]);
const isNumbers = (value, length) => Array.isArray(value) && value.length === length && value.every(Number.isFinite);

// Whose belief a track shows: the selected player's, or else the leader's, or else the first who holds it.
function believerOf(run, name) {
  const holders = holdersOf(run, name);
  return [state.selected?.player, ...run.leadersAt(lastInView()), holders[0]].find((player) => holders.includes(player));
}

function beliefTracks(scene) {
  const { run } = scene;
  const tracks = [];
  const named = (name) => run.beliefs.find((belief) => belief.name === name);
  if (BOUNDS.parts.every(named)) {
    const player = believerOf(run, BOUNDS.parts[0]);
    tracks.push(foldTrack(BOUNDS.name, `player ${player}'s, closing in on the truth (dashed)`));
    if (state.unfolded.includes(BOUNDS.name)) {
      tracks.push(...listedArms(run).map((arm) => entryTrack(scene, BOUNDS.parts.map(named), player, arm)));
    }
  }
  for (const belief of run.beliefs) {
    const player = believerOf(run, belief.name);
    tracks.push({ ...valueTrack(scene, belief, player), ...foldLabel(belief.name, `P${player}`) });
    if (!state.unfolded.includes(belief.name)) continue;
    const { texts } = run.history.get(belief.name)[player];
    const byArm = (text) => text === CHANGING || isNumbers(parsed(text), run.arms);
    const entries = page.byArm.includes(belief.name) || texts.some((text) => text.includes("."));
    if (entries && !BOUNDS.parts.includes(belief.name) && texts.every(byArm)) {
      tracks.push(...listedArms(run).map((arm) => entryTrack(scene, [belief], player, arm)));
    } else {
      const players = [...state.pinned, ...listedPlayers(run)].filter((other) => run.history.get(belief.name)[other]);
      tracks.push(...players.map((other) => valueTrack(scene, belief, other)));
    }
  }
  return tracks;
}

const writeRowLabel = (name, remark, y) => writeLabel(name, remark, y, { indent: 14, colour: theme.soft });

const foldLabel = (name, remark) => ({
  label: (y) => writeLabel(`${state.unfolded.includes(name) ? "▾" : "▸"} ${name}`, remark, y + 10),
  press: () => toggle("unfolded", name),
});

const foldTrack = (name, words) => ({
  height: 20,
  draw: (y) => write(words, plot.left + 4, y + 10, { room: plot.width }),
  ...foldLabel(name, ""),
});

const beliefIn = (run, name, player, { to, tile }) => run.beliefAt(name, player, to - 1, tile ?? null);

// A belief as labelled stretches. Those that equal the truth are blue.
function valueTrack(scene, belief, player) {
  const { run, columns } = scene;
  const truthText = remembered((epoch) => JSON.stringify(run.truthOf(belief, player, run.epochStarts[epoch])) ?? "");
  const isTrue = (text, slot) => text.replaceAll(/\.0\b/g, "") === truthText(run.epochNumber(slot));
  let stretches;
  return {
    scene,
    height: 20,
    label: (y) => writeRowLabel(`player ${player}`, roleOf(run, player, lastInView()), y + 10),
    dabs(y) {
      stretches = stretchesOf(columns, (column) => beliefIn(run, belief.name, player, column));
      for (const { key, x, width, columns: within } of stretches) {
        dab(theme.band, x, y + 2, width, 16);
        for (const part of belief.truths ? stretchesOf(within, ({ from }) => run.epochNumber(from)) : []) {
          if (isTrue(key, part.columns[0].from)) dab(theme.wanted, part.x, y + 2, part.width, 16);
        }
        dab(theme.other, x, y + 2, 1, 16);
      }
    },
    draw(y) {
      for (const { key, x, width } of stretches) {
        if (width > 14) write(key, x + 4, y + 10.5, { colour: theme.ink, room: width - 6, whole: width < 70 });
      }
    },
    hover: (column) => [element("p", belief.name), facts(opinions(run, belief, player, column))],
  };
}

// Each value that is held, with its holders, and the truth.
function opinions(run, belief, player, column) {
  const holders = new Map();
  for (const other of [player, ...holdersOf(run, belief.name).filter((one) => one !== player)]) {
    const text = beliefIn(run, belief.name, other, column) ?? "not yet noted";
    holders.set(text, [...(holders.get(text) ?? []), other]);
  }
  const pairs = [...holders].slice(0, 6).map(([text, players]) => [playerWords(players), valueCode(text, 300)]);
  const truth = run.truthOf(belief, player, column.from);
  return truth === undefined ? pairs : [...pairs, ["truth", valueCode(JSON.stringify(truth), 300)]];
}

// One arm's entry: a line for one belief, and a band between two.
function entryTrack(scene, beliefs, player, arm) {
  const { run, columns } = scene;
  const entryAt = (belief, column) => parsed(beliefIn(run, belief.name, player, column))?.[arm];
  const entriesAt = (column) => beliefs.map((belief) => entryAt(belief, column));
  const truthAt = (slot) => run.truthOf(beliefs[0], player, slot)?.[arm];
  const word = (entry) => (Number.isFinite(entry) ? number(entry, 3) : "?");
  const words = (entries) => [...new Set(entries)].map(word).join("–");
  let level;
  return {
    scene,
    height: 22,
    label(y) {
      const truth = truthAt(lastInView());
      const remark = columns.length ? words(entriesAt(columns.at(-1))) : "";
      const whole = truth === undefined ? remark : `${remark} (${number(truth, 2)})`;
      writeRowLabel(`arm ${arm}`, whole, y + 11);
    },
    dabs(y) {
      const entries = columns.map(entriesAt);
      const truths = epochsInView(run).map(({ epoch }) => truthAt(epoch.start));
      const known = [...entries.flat(), ...truths].filter(Number.isFinite);
      const [low, high] = [Math.min(0, ...known), Math.max(1, ...known)];
      level = (value) => y + 19 - ((value - low) / (high - low)) * 17;
      columns.forEach(({ x, width, from }, index) => {
        const [lower, upper, truth] = [entries[index][0], entries[index].at(-1), truthAt(from)];
        if (!Number.isFinite(lower) || !Number.isFinite(upper)) return;
        const missed = beliefs.length > 1 && (truth < lower || Math.min(truth, run.players) > upper);
        dab(theme.wanted, x, level(upper), width, level(lower) - level(upper));
        for (const edge of [lower, upper]) dab(missed ? theme.bad : theme.seated, x, level(edge) - 1, width, 2);
      });
      dab(theme.rule, plot.left, y + 21, plot.width, 1);
    },
    draw() {
      for (const { epoch, left, right } of beliefs[0].truths ? epochsInView(run) : []) {
        const y = Math.round(level(truthAt(epoch.start))) - 0.5;
        line(theme.ink, [[left, y], [right, y]], 1, [3, 4]);
      }
    },
    hover(column) {
      const pairs = beliefs.map((belief) => [belief.name, words([entryAt(belief, column)])]);
      const truth = truthAt(column.from);
      const all = truth === undefined ? pairs : [...pairs, ["truth", number(truth, 3)]];
      return [element("p", `Player ${player} on ${run.armName(arm)}`), facts(all)];
    },
  };
}
