// Reads {queries, cases, link} and prints what Grafana's own packages make of them. See check_names.py.
const { createDataFrame, applyFieldOverrides, createTheme } = require("@grafana/data");
const { PrometheusDatasource } = require("@grafana/prometheus");
const { config } = require("@grafana/runtime");
const scenes = require("@grafana/scenes");

const { queries, cases, link } = JSON.parse(require("fs").readFileSync(0, "utf8"));

function sceneWith(variables) {
  return new scenes.EmbeddedScene({
    $timeRange: new scenes.SceneTimeRange(),
    $variables: new scenes.SceneVariableSet({
      variables: Object.entries({ datasource: "source", ...variables }).map(([name, value]) => {
        const several = Array.isArray(value);
        return new scenes.CustomVariable({ name, value, text: value, isMulti: several, includeAll: several });
      }),
    }),
    body: new scenes.SceneCanvasText({ text: "" }),
  });
}

function interpolate(variables) {
  const scene = sceneWith(variables);
  const replace = (text, scoped, format) => scenes.sceneGraph.interpolate(scene, text, scoped, format);
  const source = new PrometheusDatasource({ jsonData: {} }, { replace });
  const [before, after] = [false, true].map((toggle) => {
    config.featureToggles.prometheusSpecialCharsInLabelValues = toggle;
    return queries.map((expr) => source.applyTemplateVariables({ expr }, {}).expr);
  });

  // A click on the line's cell in a table, and the variable as the next dashboard reads it from the address.
  const cell = { name: "Line", type: "string", values: [variables.line], config: { links: [link] } };
  const data = [createDataFrame({ fields: [cell] })];
  const fieldConfig = { defaults: {}, overrides: [] };
  const [frame] = applyFieldOverrides({ data, fieldConfig, replaceVariables: replace, theme: createTheme() });
  const [{ href }] = frame.fields[0].getLinks({ valueRowIndex: 0 });
  return { queries: [before, after], linked: new URLSearchParams(href.split("?")[1]).get("var-line") };
}

process.stdout.write(JSON.stringify(cases.map(interpolate)), () => process.exit());
