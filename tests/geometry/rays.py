"""Ray casting with Embree on meshes that trimesh builds from a study's own words."""

import numpy as np
import shapely
import trimesh
from trimesh.ray.ray_pyembree import RayMeshIntersector
from trimesh.transformations import rotation_matrix


def _extruded(polygon, bottom, top):
    corners = shapely.get_coordinates(shapely.constrained_delaunay_triangles(polygon)).reshape(
        -1, 4, 2
    )
    return trimesh.util.concatenate(
        [
            trimesh.convex.convex_hull([[*xy, z(xy)] for xy in triangle[:3] for z in (bottom, top)])
            for triangle in corners
        ]
    )


def _surface_z(surface):
    x0, y0 = surface["outline_m"][0]
    slope = np.tan(np.radians(surface.get("tilt_deg", 0)))
    facing = np.radians(surface.get("azimuth_deg", 180))
    return lambda xy: (
        surface.get("height_m", 0)
        - slope * ((xy[0] - x0) * np.sin(facing) + (xy[1] - y0) * np.cos(facing))
    )


def _obstacle(item, surfaces):
    kind, base = item["kind"], item.get("base_m", 0)
    if kind in ("box", "gable"):
        (x0, y0, z0), (x1, y1, z1) = item["corners_m"]
        points = [[x, y, z] for x in (x0, x1) for y in (y0, y1) for z in (z0, z1)]
        if kind == "gable":
            ends = [(x, (y0 + y1) / 2) for x in (x0, x1)]
            if item["ridge"] == "y":
                ends = [((x0 + x1) / 2, y) for y in (y0, y1)]
            points += [[*end, z1 + item["roof_height_m"]] for end in ends]
        clockwise = -np.radians(item.get("rotation_deg", 0))
        turn = rotation_matrix(clockwise, [0, 0, 1], [(x0 + x1) / 2, (y0 + y1) / 2, 0])
        return trimesh.convex.convex_hull(points).apply_transform(turn)
    if kind == "prism":
        return _extruded(
            shapely.Polygon(item["outline_m"]), lambda _: base, lambda _: base + item["height_m"]
        )
    if kind == "parapet":
        surface = next(s for s in surfaces if s["name"] == item["surface"])
        outline, z = shapely.Polygon(surface["outline_m"]), _surface_z(surface)
        wall = outline.buffer(item["thickness_m"], join_style="mitre") - outline
        return _extruded(wall, z, lambda xy: z(xy) + item["height_m"])
    radius, height = (
        (item["radius_m"] / 15, item["trunk_m"])
        if kind == "tree"
        else (item["radius_m"], item["height_m"])
    )
    axis = [[*item["centre_m"], base], [*item["centre_m"], base + height]]
    return trimesh.creation.cylinder(radius, segment=axis, sections=64)


def _crown(tree):
    half = (tree["height_m"] - tree["trunk_m"]) / 2
    ball = trimesh.creation.icosphere(3).apply_scale([tree["radius_m"], tree["radius_m"], half])
    return ball.apply_translation(
        [*tree["centre_m"], tree.get("base_m", 0) + tree["trunk_m"] + half]
    )


def _sheets(quads):
    faces = (np.arange(len(quads))[:, None, None] * 4 + [[0, 1, 2], [0, 2, 3]]).reshape(-1, 3)
    return trimesh.Trimesh(np.reshape(quads, (-1, 3)), faces, process=False)


class Rays:
    def __init__(self, study, corners):
        data, self.corners = study.to_dict(), corners
        obstacles, surfaces = data.get("obstacles", []), data["surfaces"]
        meshes = [_sheets(corners), *(_obstacle(item, surfaces) for item in obstacles)]
        meshes += [
            _sheets([[[*xy, _surface_z(surface)(xy)] for xy in surface["outline_m"]]])
            for surface in surfaces
            if not surface.get("on_terrain")
        ]
        if terrain := data.get("terrain"):
            z, (x0, y0), cell = (
                np.array(terrain["heights_m"])[::-1],
                terrain["origin_m"],
                terrain["cell_m"],
            )
            around = ((0, 0), (0, 1), (1, 1), (1, 0))
            squares = np.ndindex(z.shape[0] - 1, z.shape[1] - 1)
            meshes.append(
                _sheets(
                    [
                        [
                            [x0 + (j + b) * cell, y0 + (i + a) * cell, z[i + a, j + b]]
                            for a, b in around
                        ]
                        for i, j in squares
                    ]
                )
            )
        self.opaque = RayMeshIntersector(trimesh.util.concatenate(meshes))
        self.trees = [
            (item, RayMeshIntersector(_crown(item))) for item in obstacles if item["kind"] == "tree"
        ]
        self.horizon = data["site"].get("horizon")
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 3] - corners[:, 0])
        self.normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)

    def passed(self, module, across, up, directions, month):
        """The share of each ray's light that reaches the point (across, up) of its module."""
        origin, right, _, top = self.corners[module].transpose(1, 0, 2)
        points = origin + across[:, None] * (right - origin) + up[:, None] * (top - origin)
        points += 2e-4 * self.normals[module]
        light = 1.0 - self.opaque.intersects_any(points, directions)
        for tree, crown in self.trees:
            in_leaf = np.isin(month, tree["leaf_months"])
            through = np.where(in_leaf, tree["transmittance_in_leaf"], tree["transmittance_bare"])
            light *= np.where(crown.intersects_any(points, directions), through, 1)
        if self.horizon:
            azimuth = np.degrees(np.arctan2(directions[:, 0], directions[:, 1]))
            skyline = np.interp(azimuth, *np.transpose(self.horizon), period=360)
            light *= np.degrees(np.arcsin(directions[:, 2])) > skyline
        return light
