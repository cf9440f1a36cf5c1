using System.Collections;
using System.Security;

namespace PSTransfer.CurlSyntax;

/// <summary>Reaches the properties of a request by paths such as <c>Route.ProxyTls.CaFile</c>.</summary>
internal static class RequestProperty
{
    public static object? Get(object request, string path) =>
        path.Split('.').Aggregate((object?)request, (owner, name) => owner?.GetType().ScriptProperty(name).GetValue(owner));

    /// <summary>Makes the option objects on the way that are still null.</summary>
    public static void Set(object owner, string path, object? value)
    {
        var names = path.Split('.', 2);
        var property = owner.GetType().ScriptProperty(names[0]);
        if (names.Length == 2)
        {
            var inner = property.GetValue(owner) ?? Activator.CreateInstance(property.PropertyType)!;
            Set(inner, names[1], value);
            value = inner;
        }

        property.SetValue(owner, value);
    }

    /// <summary>The paths at which two requests, or two option objects, differ.</summary>
    public static IEnumerable<string> Differences(object one, object other) =>
        one.GetType().ScriptProperties().SelectMany(property => (property.GetValue(one), property.GetValue(other)) switch
        {
            ({ } left, { } right) when IsOptions(left) => Differences(left, right).Select(path => $"{property.Name}.{path}"),
            var (left, right) => AreSame(left, right) ? [] : [property.Name],
        });

    public static bool AreSame(object? one, object? other) => (one, other) switch
    {
        (SecureString left, SecureString right) => left.Reveal() == right.Reveal(),
        (byte[] left, byte[] right) => left.AsSpan().SequenceEqual(right),
        (IList left, IList right) => left.Count == right.Count && Enumerable.Range(0, left.Count).All(index => AreSame(left[index], right[index])),
        ({ } left, { } right) when IsOptions(left) => !Differences(left, right).Any(),
        _ => Equals(one, other),
    };

    private static bool IsOptions(object value) => value.GetType() is { IsClass: true, IsArray: false, Namespace: nameof(PSTransfer) };
}
