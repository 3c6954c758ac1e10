#pragma once

#include <span>
#include <vector>

#include "core/geometry.hpp"
#include "core/study.hpp"

namespace gpscan {

/// A site, and how far it is from a center.
struct Reach {
  double distance = 0;
  Id order = 0;  ///< Settles ties.
  Id site = 0;

  bool operator<(const Reach& other) const {
    return distance < other.distance || (distance == other.distance && order < other.order);
  }
};

/// The centers of windows, and how far each of Geometry's sites is from them: in a straight line,
/// along a network, or by its place in a list of neighbors. A new kind of window starts here.
class Terrain {
 public:
  /// Both must outlive the terrain.
  Terrain(const Dataset& data, const Geometry& geometry);

  [[nodiscard]] Index sites() const { return std::ssize(names_); }
  [[nodiscard]] Index centers() const { return std::ssize(center_sites_); }
  /// The circle comes first.
  [[nodiscard]] const std::vector<Ellipse>& ellipses() const { return ellipses_; }
  [[nodiscard]] const Geography& geography() const { return geography_; }

  /// Whether distances are straight lines, so that a window has a position and a radius.
  [[nodiscard]] bool is_metric() const { return metric_; }
  /// Whether the windows are just the circles around the sites.
  [[nodiscard]] bool is_plain() const;

  /// The site at a center; -1 if there is none.
  [[nodiscard]] Id center_site(Index center) const { return center_sites_[center]; }
  /// A site's place in Dataset::sites.names, or its own number if sites have no names.
  [[nodiscard]] Id name_index(Id site) const { return names_[site]; }
  [[nodiscard]] std::span<const double> site_position(Id site) const;
  [[nodiscard]] std::span<const double> center_position(Index center) const;
  /// Sites at one position enter a window together.
  [[nodiscard]] bool coincide(Id a, Id b) const { return metric_ && spots_[a] == spots_[b]; }

  /// The short semi-axis of the ellipse around a center that passes through a position.
  [[nodiscard]] double distance(Index center, const Ellipse& ellipse,
                                std::span<const double> position) const;

  /// The sites within `radius` of a center, in no order.
  [[nodiscard]] std::vector<Reach> around(Index center, const Ellipse& ellipse,
                                          double radius) const;

 private:
  void number_spots();
  void choose_centers();
  [[nodiscard]] std::vector<Reach> along_network(Id origin, double radius) const;

  const Geography& geography_;
  bool metric_;
  Index dimensions_ = 0;
  std::vector<double> positions_;  ///< [site][dimension].
  std::vector<Id> names_;
  std::vector<Id> site_of_name_;  ///< -1 for a name with no value.
  std::vector<Id> spots_;         ///< For each site, the rank of its position.
  std::vector<Id> ranks_;  ///< The same, with the sites at one position in the order of names.
  std::vector<Id> center_sites_;
  std::vector<Ellipse> ellipses_ = {{}};
  std::vector<std::vector<Geography::Link>> links_;  ///< From each name.
};

}  // namespace gpscan
