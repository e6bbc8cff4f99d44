return function(show)
  -- It is first required here, and defines the global `markdown`.
  require "markdown"
  show(markdown [[
Title
=====

Some *emphasis*, **strength**, `a < b` and a [link](https://example.com "Title") & [another][ref].

> Quoted
>
> 1. one
> 2. two

* tight
    * nested

---

    indented <code>

<div>Raw, übrigens</div>

[ref]: https://example.org/
]])
end
