"""Groups by brute force."""

from fractions import Fraction


def closure(generators):
    identity = tuple(range(len(generators[0])))
    elements, queue = {identity}, [identity]
    for element in queue:
        for generator in generators:
            product = tuple(element[place] for place in generator)
            if product not in elements:
                elements.add(product)
                queue.append(product)
    return elements


def upper_tail(values, statistic, elements):
    observed = statistic(values)
    reached = sum(statistic([values[place] for place in p]) >= observed for p in elements)
    return Fraction(reached, len(elements))
