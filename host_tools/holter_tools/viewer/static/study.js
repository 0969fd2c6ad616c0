// The page of `holter view`.

import { startActions } from "./actions.js";
import { get } from "./api.js";
import { startDecisions } from "./decisions.js";
import { startDisclosure } from "./disclosure.js";
import { byId } from "./dom.js";
import { startFamilies } from "./families.js";
import { startFamilyBeats } from "./family_beats.js";
import { restorePlace, startFrame } from "./frame.js";
import { startIntervals } from "./intervals.js";
import { diaryLane, ectopyLane, findingLane, keptLane, rateLane } from "./lanes.js";
import { startQueue } from "./queue.js";
import { startSigning } from "./signing.js";
import { update } from "./state.js";
import { startStepping } from "./stepping.js";
import { startStrip, stripSpan } from "./strip.js";
import { keepUp } from "./sync.js";
import { TimeChart } from "./time_chart.js";

const FIRST_PICTURE_MS = 400; // the count waits this long, as it would slow the server's first answers

const study = await get("study");

// Each part only begins to watch here. All of them draw once this script has run, or when they come into sight.
startFrame(study.labels);
startStrip();
startDisclosure();
startStepping();
startQueue();
startFamilies();
startFamilyBeats();
startIntervals();
startSigning();
startDecisions();
startActions(study.labels);
new TimeChart(byId("navigator"), [rateLane, findingLane, diaryLane, keptLane]);
new TimeChart(byId("trends"), [rateLane, ectopyLane("V"), ectopyLane("S")]);

update({ study });
restorePlace((study.kept[0]?.[0] ?? 0) + stripSpan() / 2);
setTimeout(keepUp, FIRST_PICTURE_MS);
