package tensor

import (
	"fmt"
	"slices"

	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"knoxflow/dataset"
	"knoxflow/internal/suggest"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/raster"
)

func (g gridParams) checkChannels() error {
	switch {
	case g.Channels == "" && len(g.ChannelValues) > 0:
		return pipeline.KeyErrorf("channel_values", "channel_values needs channels, the column that holds them")
	case len(g.ChannelValues) > raster.MaxChannels:
		return pipeline.KeyErrorf("channel_values", "there are %d values, and the limit is %d channels; group them", len(g.ChannelValues), raster.MaxChannels)
	}
	for i, value := range g.ChannelValues {
		if slices.Contains(g.ChannelValues[:i], value) {
			return pipeline.KeyErrorf("channel_values", "channel_values has %q twice; give each value once", value)
		}
	}
	return nil
}

// channelValues returns the value of each channel. They never come from the events
// themselves, since another period may have others.
func (g gridParams) channelValues(env *pipeline.Env, port string, events *dataset.Events) ([]string, error) {
	if g.Channels == "" {
		return nil, nil
	}
	column, err := keptColumn(env, port, events, g.Channels)
	if err != nil || len(g.ChannelValues) > 0 {
		return g.ChannelValues, err
	}
	values := categories(events, g.Channels)
	if len(values) > raster.MaxChannels {
		return nil, pipeline.KeyErrorf("channels", "column %q has %d values, and the limit is %d channels; group them, or filter the events and give channel_values", g.Channels, len(values), raster.MaxChannels)
	}
	if values != nil {
		return values, nil
	}
	for i := range column.Values.Len() {
		if column.Values.IsValid(i) {
			values = append(values, column.Values.ValueStr(i))
		}
	}
	slices.Sort(values)
	values = slices.Compact(values)
	return nil, pipeline.KeyErrorf("channels", "the values of column %q may differ from one period to another, so list the channels, at most %d, in channel_values; %q has %s: %s",
		g.Channels, raster.MaxChannels, env.Upstream(port), words.Counted(len(values), "value"), someOf(values))
}

// categories returns all the values that a column can have, or nil if they are not known.
func categories(events *dataset.Events, column string) []string {
	if column != events.Label || events.Region == nil {
		return events.Categories[column]
	}
	var names []string
	for _, polygon := range events.Region.Polygons() {
		names = append(names, polygon.Name)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func keptColumn(env *pipeline.Env, port string, events *dataset.Events, name string) (dataset.Column, error) {
	at := slices.Index(events.KeptNames(), name)
	if at < 0 {
		return dataset.Column{}, pipeline.KeyErrorf("channels", "channels must be a column under keep on the ingest stage, or a merge stage's label, but %q has no column %q%s",
			env.Upstream(port), name, suggest.Choices(name, events.KeptNames()))
	}
	return events.Kept[at], nil
}

// channelsOf returns the channel of each of the events at port, or nil if there are no channels.
func (l *layout) channelsOf(env *pipeline.Env, port string, events *dataset.Events) ([]uint8, error) {
	if l.channels == nil {
		return nil, nil
	}
	column, err := keptColumn(env, port, events, l.column)
	if err != nil {
		return nil, err
	}
	index := map[string]uint8{}
	for c, value := range l.channels {
		index[value] = uint8(c)
	}
	channel := make([]uint8, events.Len())
	for i := range channel {
		if column.Values.IsNull(i) {
			return nil, pipeline.KeyErrorf("channels", "in %q, column %q is null for the event at %s, which so has no channel; leave such events out with a filter stage",
				env.Upstream(port), l.column, events.FormatTime(events.T[i]))
		}
		value := column.Values.ValueStr(i)
		c, listed := index[value]
		if !listed {
			return nil, pipeline.KeyErrorf("channels", "in %q, column %q is %q for the event at %s, but the channels are %s; add it to channel_values, or leave such events out with a filter stage",
				env.Upstream(port), l.column, value, events.FormatTime(events.T[i]), someOf(l.channels))
		}
		channel[i] = c
	}
	return channel, nil
}

// channelColumn holds channels as a kept column, which follows its events when some are taken.
func channelColumn(channel []uint8) dataset.Column {
	b := array.NewUint8Builder(memory.DefaultAllocator)
	b.AppendValues(channel, nil)
	return dataset.Column{Name: "channel", Values: b.NewArray()}
}

// someOf lists the first few values.
func someOf(values []string) string {
	const most = 8
	if len(values) > most {
		values = append(values[:most:most], fmt.Sprintf("%d more", len(values)-most))
	}
	return words.List(values)
}
