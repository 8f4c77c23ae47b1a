"""Self-contained pages from templates. In HTML, every value is escaped, so users' text stays text."""

import jinja2


def render_page(package: str, template: str, /, **values: object) -> str:
    """Return the text of a Jinja template that is filled with `values`.

    Templates are looked for in the `templates` folder of `package`, then in that of `radiology_env`,
    which holds the shared page. They may format a value as in `{{ cost | as(",.2f") }}`.
    """
    loaders = [jinja2.PackageLoader(package), jinja2.PackageLoader("radiology_env")]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=jinja2.select_autoescape(),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["as"] = format
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}  # keeps embedded data small
    return environment.get_template(template).render(values)
