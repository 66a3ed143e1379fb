// Builds the page from whichever parts the study has.

import { drawBlock } from "blocks";
import { buildingCard, buildingsChapter } from "buildings";
import { choicesChapter } from "choices";
import { hasPlans, planMenu, showCover } from "cover";
import { data, summary } from "data";
import { fill, h, resizeAll, section } from "dom";
import { energyChapter } from "energy";
import { moneyChapter } from "money";
import { phasesChapter } from "phases";
import { sheetsChapter } from "sheets";
import { viewer } from "viewer";

const coverMap = !data.site && data.sections.flatMap(({ blocks }) => blocks).find(({ cover }) => cover);
const chapters = [
  hasPlans && choicesChapter(),
  hasPlans && summary.waterfall_kwh && energyChapter(),
  hasPlans && (data.yearly || data.sweep) && moneyChapter(),
  hasPlans && data.phasing && phasesChapter(),
  buildingsChapter(),
  data.sheets && sheetsChapter(),
  ...data.sections.map(({ title, blocks }) =>
    section(title, blocks.filter((block) => block !== coverMap).map(drawBlock))),
].filter(Boolean);

showCover();
const everyRoof = hasPlans ? "The same for every plan. " : "";
const picture = data.site ? viewer() : coverMap && drawBlock({ ...coverMap, note: everyRoof + coverMap.note });
if (picture) document.getElementById("cover").append(picture);
document.querySelector("main").append(...chapters, buildingCard());
fill(document.getElementById("menu"), chapters.map((chapter) =>
  h("a", { href: `#${chapter.id}` }, chapter.firstChild.textContent)));
if (hasPlans) document.getElementById("masthead").append(planMenu());
resizeAll();
document.body.classList.add("ready");
