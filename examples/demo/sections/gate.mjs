import { createProjectFiles, UPSTREAM_FILES } from "./gate-files.mjs";

export const gate = {
  title: "Keep a project in sync with its upstream",
  suggestions: [["cat project/xport.json", "see a row of each kind"]],
  run(workspace) {
    const upstream = workspace.createRepository("slugify");
    const release = upstream.commit("Release 1.0.0", UPSTREAM_FILES);
    upstream.git("tag", "v1.0.0");
    const project = workspace.createRepository("project");
    project.git("submodule", "add", "../slugify", "upstream/slugify");
    project.commit("Build on slugify", createProjectFiles(release));

    workspace.print(
      "A project builds on a library, slugify, which it holds as a submodule.",
      "Its xport.json has a row for each thing that must stay in sync with that upstream:",
    );
    workspace.print(
      "  file-fork         a file it copied and changed",
      "  version-pin       the version it uses",
      "  feature-parity    a feature it reimplemented",
      "  spec-conformance  a specification it implements",
      "  lang-parity       what its JavaScript and Python ports must agree on",
    );
    workspace.runXport(project, ["check"], 0);

    moveUpstream(upstream, project);
    workspace.print(
      "Upstream fixes a bug in the copied file and changes the specification.",
      "The project updates its submodule and pin, but not its own code.",
      "Its JavaScript port gains a function that the Python port does not get.",
      "Then upstream gains one more commit. xport reports what was missed:",
    );
    workspace.runXport(project, ["check"], 2);
    workspace.saveResult(project, ["check"]);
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
  project.commit("Update slugify", createProjectFiles(upstream.git("rev-parse", "v1.0.0"), pin));
  project.commit("Add isSlug", {
    "js/is-slug.js": "export const isSlug = (text) => /^[a-z-]+$/.test(text);\n",
  });
  upstream.commit("Add a README", { "README.md": "# slugify\n" });
  project.git("submodule", "foreach", "git fetch");
}
