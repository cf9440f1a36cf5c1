using System.Reflection;

namespace PSTransfer;

/// <summary>An internal property that holds a secret. A script can reach it by name, but no view or serializer comes across it.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class UnlistedAttribute : Attribute;

internal static class ModelProperties
{
    private const BindingFlags Own = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    /// <summary>The properties that a script can reach: the public ones, and the unlisted.</summary>
    public static IEnumerable<PropertyInfo> ScriptProperties(this Type type) =>
        type.GetProperties(Own).Where(property => property.GetMethod!.IsPublic || property.IsUnlisted());

    public static PropertyInfo ScriptProperty(this Type type, string name) => type.GetProperty(name, Own)!;

    public static bool IsUnlisted(this PropertyInfo property) => property.IsDefined(typeof(UnlistedAttribute));
}
