import { projectFiles, UPSTREAM_FILES } from "./gate-files.mjs";

export const gate = {
  title: "Keep a project in sync with its upstream",
  explore: [
    ["cat project/xport.json", "a row of each kind"],
    ["xport -C project check --json", "the drift, for a program"],
  ],
  play(stage) {
    const upstream = stage.repository("slugify");
    const release = upstream.commit("Release 1.0.0", UPSTREAM_FILES);
    upstream.git("tag", "v1.0.0");
    const project = stage.repository("project");
    project.git("submodule", "add", "../slugify", "upstream/slugify");
    project.commit("Build on slugify", projectFiles(release));

    stage.say(
      "A project builds on a library, slugify, which it holds as a submodule.",
      "Its xport.json has a row for each thing that it owes to that upstream:",
    );
    stage.say(
      "  file-fork         a file it copied and changed",
      "  version-pin       the version it uses",
      "  feature-parity    a feature it wrote anew",
      "  spec-conformance  a specification it implements",
      "  lang-parity       what its JavaScript and Python ports must agree on",
    );
    stage.xport(project, ["check"], 0);

    moveUpstream(upstream, project);
    stage.say(
      "Upstream mends a bug in the copied file and changes the specification.",
      "The project moves its submodule and pin along, but forgets its own code.",
      "Then upstream gains one more commit. xport names what was missed:",
    );
    stage.xport(project, ["check"], 2);
    stage.save(project, ["check"]);
  },
};

function moveUpstream(upstream, project) {
  upstream.commit("Keep the German sharp s", {
    "src/accents.js": 'export const ACCENTS = { é: "e", ß: "ss" };\n',
  });
  const pin = upstream.commit("Limit a slug to 80 characters", {
    "SPEC.md": `${UPSTREAM_FILES["SPEC.md"]}A slug has at most 80 characters.\n`,
  });
  project.git("submodule", "update", "--remote");
  project.commit("Update slugify", projectFiles(upstream.git("rev-parse", "v1.0.0"), pin));
  upstream.commit("Add a README", { "README.md": "# slugify\n" });
  project.git("submodule", "foreach", "git fetch");
}
