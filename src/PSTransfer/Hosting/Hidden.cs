using System.Collections.Concurrent;
using System.Reflection;

namespace PSTransfer.Hosting;

/// <summary>Reads what PowerShell keeps internal: no public member tells which command is running, or what its neighbours are.</summary>
internal static class Hidden
{
    private const BindingFlags Own = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    private static readonly ConcurrentDictionary<(Type Owner, string Name), MemberInfo?> Members = new();

    /// <summary>Follows a path of properties and fields. Null if one is missing, as it may be in another version.</summary>
    public static object? Get(object? owner, string path) => path.Split('.').Aggregate(owner, Read);

    private static object? Read(object? owner, string name) => (owner is null ? null : Members.GetOrAdd((owner.GetType(), name), Find)) switch
    {
        PropertyInfo property => property.GetValue(owner),
        FieldInfo field => field.GetValue(owner),
        _ => null,
    };

    private static MemberInfo? Find((Type Owner, string Name) wanted)
    {
        for (var type = wanted.Owner; type is not null; type = type.BaseType)
        {
            if (type.GetMember(wanted.Name, Own) is [var member and (PropertyInfo or FieldInfo)])
            {
                return member;
            }
        }

        return null;
    }
}
