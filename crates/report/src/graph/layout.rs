//! Places states, arrows and labels, with graphlay.
//!
//! graphlay moves crowded edge labels far from their edges, where they mislead. So, as in dot
//! (Gansner et al., 1993, "A technique for drawing directed graphs"), a label is a node on its arrow.

use graphlay::{
    Direction, Edge, EdgeId, Effort, Graph, GraphBuilder, LayoutError, LayoutOptions, Node, NodeId, Point,
    PortSides, Rect, Size,
};

use super::part::Arrow;

/// The width that the page has for the picture.
pub const PAGE: f64 = 1000.0;
/// Room around a state, since graphlay lets arrows graze the boxes that they pass.
const CLEAR: f64 = 3.0;

pub struct Layout {
    /// Of the states.
    pub centres: Vec<Point>,
    /// Of the arrows.
    pub routes: Vec<Route>,
    pub bounds: Rect,
}

pub struct Route {
    pub points: Vec<Point>,
    /// The centre of the label, if there is one.
    pub label: Option<Point>,
}

/// An arrow in graphlay's graph.
enum Link {
    Direct(EdgeId),
    Through(EdgeId, NodeId, EdgeId),
}

impl Layout {
    /// Downwards or to the right, whichever suits the page better. A label of no height is none,
    /// and a loop has none.
    pub fn new(arrows: &[Arrow], states: &[Size], labels: &[Size]) -> Result<Self, LayoutError> {
        let (graph, links) = graph(arrows, states, labels);
        let attempt = |direction| {
            let laid = graphlay::layout(&graph, &options(direction))?;
            let routes: Vec<_> = links.iter().map(|link| link.route(&laid)).collect();
            let boxes = routes
                .iter()
                .zip(labels)
                .filter_map(|(route, &size)| Some(Rect::from_center(route.label?, size)));
            let bounds = boxes.fold(laid.bounds, Rect::union);
            Ok(Self {
                centres: laid.nodes[..states.len()].iter().map(|node| node.center).collect(),
                routes,
                bounds,
            })
        };
        // Too wide is worse than too tall: pages scroll downwards.
        let cost = |layout: &Self| layout.bounds.height() + 2.0 * (layout.bounds.width() - PAGE).max(0.0);
        let (down, right) = (attempt(Direction::TopBottom)?, attempt(Direction::LeftRight)?);
        Ok(if cost(&down) <= cost(&right) { down } else { right })
    }
}

impl Link {
    fn route(&self, laid: &graphlay::Layout) -> Route {
        let edge = |id: EdgeId| &laid.edges[id.index()];
        match *self {
            Self::Direct(id) => Route { points: edge(id).points.clone(), label: None },
            Self::Through(first, label, second) => Route {
                points: [first, second].into_iter().flat_map(|id| &edge(id).points).copied().collect(),
                label: Some(laid.nodes[label.index()].center),
            },
        }
    }
}

fn graph(arrows: &[Arrow], states: &[Size], labels: &[Size]) -> (Graph, Vec<Link>) {
    let mut builder = GraphBuilder::new();
    let padded = states.iter().map(|size| Size::new(size.width + 2.0 * CLEAR, size.height + 2.0 * CLEAR));
    let nodes: Vec<_> = padded.map(|size| builder.add_box(size)).collect();
    let mut links = Vec::new();
    for ((arrow, &size), reverse_for_ranking) in
        arrows.iter().zip(labels).zip(backwards(arrows, states.len()))
    {
        let (from, to, weight) =
            (nodes[arrow.from], nodes[arrow.to], if arrow.scheduled { 4.0 } else { 1.0 });
        let edge = |from, to| Edge { weight, thickness: 1.0, reverse_for_ranking, ..Edge::new(from, to) };

        links.push(if size.height == 0.0 {
            Link::Direct(builder.add_edge(edge(from, to)))
        } else {
            let label =
                builder.add_node(Node { size, port_sides: Some(PortSides::FacingOnly), ..Node::default() });
            Link::Through(builder.add_edge(edge(from, label)), label, builder.add_edge(edge(label, to)))
        });
    }
    (builder.build(), links)
}

/// Which arrows run against the flow: those that would close a cycle of more important ones.
fn backwards(arrows: &[Arrow], states: usize) -> Vec<bool> {
    // As bits, the states that each state lies before or is. A part has far fewer than 64.
    let mut before: Vec<u64> = (0..states).map(|state| 1 << state).collect();
    let each = arrows.iter().map(|&Arrow { from, to, .. }| {
        let back = from != to && before[to] >> from & 1 == 1;
        if !back {
            let later = before[to];
            before.iter_mut().filter(|set| **set >> from & 1 == 1).for_each(|set| *set |= later);
        }
        back
    });
    each.collect()
}

fn options(direction: Direction) -> LayoutOptions {
    let mut options = LayoutOptions { direction, effort: Effort::Fast, ..LayoutOptions::layered_default() };

    options.routing.lane_gap = 6.0;
    let spacing = &mut options.spacing;
    (spacing.layer_gap, spacing.node_gap, spacing.dummy_gap, spacing.stub) = (18.0, 12.0, 12.0, 10.0);
    (spacing.port_gap, spacing.port_stroke_clear, spacing.isolated_gap) = (11.0, 9.0, 18.0);
    spacing.isolated_max_columns = 6;
    options
}
