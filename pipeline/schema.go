package pipeline

import (
	"encoding/json"
	"reflect"
	"strings"

	"knoxflow/pipeline/internal/param"
	"knoxflow/pipeline/spec"
)

// Schema returns a JSON Schema (draft 7) of the configs that use the given stage
// types, for editors. It knows keys, types and bounds. What depends on other
// stages, on a parameter's value or on files is left to [Load].
func Schema(types []*Type) ([]byte, error) {
	root := param.Object(param.Schema{
		"version":     optional("The config format.", param.Schema{"const": 1}),
		"name":        optional("Names the folder under runs/; the file's name by default.", param.Scalar()),
		"description": optional("What the pipeline is for.", param.Scalar()),
		"seed":        optional("The seed that each stage's own derives from.", seedSchema()),
		"include":     optional("Files whose params and stages are added to these.", param.AnyOf(param.Schema{"type": "array", "items": param.Scalar()}, param.Scalar())),
		"params":      optional("Values for $(name), which --set can override.", param.Schema{"type": "object"}),
		"stages": param.Schema{
			"description": "The stages, by name.",
			"type":        "object", "minProperties": 1, "additionalProperties": stageSchema(types),
		},
	})
	root["patternProperties"] = param.Schema{"^x-": param.Schema{"description": "Holds YAML anchors, and is otherwise ignored."}}
	root["anyOf"] = []param.Schema{{"required": []string{"stages"}}, {"required": []string{"include"}}}
	root["$schema"] = "http://json-schema.org/draft-07/schema#"
	root["title"] = "Knoxflow pipeline"
	root["definitions"] = param.Definitions()
	return json.MarshalIndent(root, "", "  ")
}

func described(text string, s param.Schema) param.Schema {
	s["description"] = text
	return s
}

func optional(text string, s param.Schema) param.Schema { return described(text, param.OrEmpty(s)) }

func seedSchema() param.Schema {
	return param.OrReference(param.Field{Min: new(0.0)}.NumberSchema("integer"))
}

func stageSchema(types []*Type) param.Schema {
	var names, rules []any
	add := func(name, help string, schema param.Schema) {
		summary, _, _ := strings.Cut(help, "\n")
		names = append(names, param.Schema{"const": name, "description": summary})
		rules = append(rules, param.Schema{
			"if":   param.Schema{"properties": param.Schema{"uses": param.Schema{"const": name}}, "required": []string{"uses"}},
			"then": schema,
		})
	}
	for _, t := range types {
		add(t.Name(), t.info.Help, t.schema())
	}
	if !shadowsSubPipelines(types) {
		add(spec.SubPipeline, "Run the stages of another file, with its own params.", subPipelineSchema())
	}
	resources, _ := param.StructSchema(reflect.TypeFor[resourceParams]())
	anyMap := func() param.Schema { return param.OrReference(param.Schema{"type": "object"}) }
	s := param.Object(param.Schema{
		"uses":   described("The stage type; `runner stages` lists them.", param.AnyOf(append(names, param.Schema{"$ref": "#/definitions/reference"})...)),
		"in":     optional("The inputs, each as PORT: STAGE or PORT: STAGE.PORT, with any [AXIS=VALUE], [AXIS=*] or [*] after STAGE.", anyMap()),
		"with":   optional("The type's parameters.", anyMap()),
		"matrix": optional("Runs the stage once for each combination of these axes.", matrixSchema()),
		"seed":   optional("The stage's own seed.", param.AnyOf(seedSchema(), seedPerSchema())),

		"resources": optional("What it needs of this machine, or asks of a cluster; no part of the cache key.", param.OrReference(resources)),
		"retries":   optional("How many more times it is tried if it fails; no part of the cache key.", param.OrReference(map[string]any{"type": "integer", "minimum": 0, "maximum": 100})),
	}, "uses")
	s["allOf"] = rules
	return s
}

func subPipelineSchema() param.Schema {
	with := param.Object(param.Schema{
		"path":   described("Its file.", param.Scalar()),
		"params": optional("Values for its params.", param.OrReference(param.Schema{"type": "object"})),
	}, "path")
	return param.Schema{"properties": param.Schema{"with": with}, "required": []string{"with"}}
}

func seedPerSchema() param.Schema {
	axes := param.AnyOf(param.Schema{"type": "array", "items": param.Scalar()}, param.Scalar())
	return param.Object(param.Schema{"per": described("The only axes that the stage's derived seed depends on.", axes)}, "per")
}

func matrixSchema() param.Schema {
	count := param.Field{Min: new(1.0), Max: new(float64(spec.MaxInstances))}.NumberSchema("integer")
	value := param.Schema{"not": param.Schema{"type": "null"}}
	axis := func(item param.Schema) param.Schema {
		return param.AnyOf(
			param.Schema{"type": "array", "minItems": 1, "items": item},
			param.Object(param.Schema{"range": described("The values 0 to N - 1.", param.OrReference(count))}, "range"),
			param.Object(param.Schema{"glob": described("The files that match, each with a name, stem and path.", param.Scalar())}, "glob"),
			param.Object(param.Schema{"after": described("The later values of that axis, to give each pair once.", param.Scalar())}, "after"),
			param.Object(param.Schema{"other_than": described("The other values of that axis, to give each pair in both orders.", param.Scalar())}, "other_than"),
			param.Scalar(),
		)
	}
	entry := param.OrReference(param.Schema{"type": "object", "minProperties": 1, "additionalProperties": value})
	entries := func(help string) param.Schema { // or an axis of that name
		return optional(help, param.AnyOf(param.Schema{"type": "array", "items": entry}, axis(param.Scalar())))
	}
	return param.OrReference(param.Schema{"type": "object", "additionalProperties": axis(value), "properties": param.Schema{
		"exclude": entries("Combinations to leave out, each a map of some axes to values."),
		"include": entries("Values to add to the combinations that they fit, or else further combinations."),
	}})
}

// schema describes the "in" and "with" of a stage of this type.
func (t *Type) schema() param.Schema {
	properties, required := param.Schema{}, []string{"uses"}
	add := func(key string, s param.Schema, needed bool) {
		if needed {
			properties[key], required = param.OrReference(s), append(required, key)
		} else {
			properties[key] = param.OrEmpty(param.OrReference(s))
		}
	}
	in, needed := t.inputSchema()
	add("in", in, needed)
	with, needed := param.StructSchema(t.params)
	add("with", with, needed)
	return param.Schema{"description": t.info.Help, "properties": properties, "required": required}
}

func (t *Type) inputSchema() (s param.Schema, anyRequired bool) {
	ports := param.Schema{}
	var required []string
	for _, port := range t.info.Inputs {
		ports[port.Name] = described(port.Help, param.Scalar())
		if !port.Optional {
			required = append(required, port.Name)
		}
	}
	s = param.Object(ports, required...)
	if t.info.AnyInputs {
		s["additionalProperties"] = param.Scalar()
	}
	return s, required != nil
}
