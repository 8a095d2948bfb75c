// Each module wires up its own part of the page. They paint in the order in which they are loaded.

import "./sources.js";
import "./transport.js";
import "./scope.js";
import "./labels.js";
import "./meter.js";
import "./heard.js";
import "./practice.js";
import "./export.js";
import "./speak.js";
import "./queue.js";
import "./timetable.js";
import "./dialogue.js";
import "./health.js";
import { connect } from "./service.js";

connect();
