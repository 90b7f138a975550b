/* Two look-ups that CPython's interpreter remembers, and mypyc's code repeats each time. setup.py includes this ahead of
 * the modules that orders pass through. It changes no behaviour, and holds nothing of the venue.
 *
 * Each place in the generated code keeps its last answer with the version of the type or dict that gave it. CPython
 * never gives out a version twice, and takes it back on any change.
 */

#include <Python.h>
#include <structmember.h>
#include <CPy.h>

#if defined(__GNUC__) && !defined(Py_GIL_DISABLED)

/* An attribute in a slot, as every field of a msgspec Struct is. */

typedef struct {
    unsigned int version;
    PyObject *name;
    Py_ssize_t offset; /* 0: it is no slot */
} KnownSlot;

static CPy_NOINLINE PyObject *learn_slot(PyObject *object, PyObject *name, KnownSlot *known) {
    PyTypeObject *type = Py_TYPE(object);
    if (PyUnicode_CheckExact(name) && type->tp_getattro == PyObject_GenericGetAttr) {
        PyObject *found = _PyType_Lookup(type, name); /* this gives the type a version */
        PyMemberDef *member = NULL;
        if (found && Py_IS_TYPE(found, &PyMemberDescr_Type) && PyType_IsSubtype(type, PyDescr_TYPE(found)))
            member = ((PyMemberDescrObject *)found)->d_member;
        if (type->tp_version_tag) {
            known->version = type->tp_version_tag;
            known->offset = member && member->type == T_OBJECT_EX && !(member->flags & ~READONLY) ? member->offset : 0;
            Py_XSETREF(known->name, Py_NewRef(name));
        }
    }
    return PyObject_GetAttr(object, name);
}

static inline PyObject *get_slot(PyObject *object, PyObject *name, KnownSlot *known) {
    if (unlikely(Py_TYPE(object)->tp_version_tag != known->version || name != known->name))
        return learn_slot(object, name, known);
    PyObject *value = known->offset ? *(PyObject **)((char *)object + known->offset) : NULL;
    return likely(value != NULL) ? Py_NewRef(value) : PyObject_GetAttr(object, name);
}

#undef CPyObject_GetAttr
#define CPyObject_GetAttr(object, name) ({ static KnownSlot known; get_slot(object, name, &known); })

/* A string's entry in a dict, as every global is. Later versions of CPython give up the dict's version. */

#if PY_VERSION_HEX < 0x030C0000

typedef struct {
    uint64_t version;
    PyObject *key;
    PyObject *value; /* borrowed: the dict holds it for as long as it has this version */
} KnownEntry;

static CPy_NOINLINE PyObject *learn_entry(PyObject *dict, PyObject *key, KnownEntry *known) {
    PyObject *value = CPyDict_GetItem(dict, key);
    if (value && PyDict_CheckExact(dict) && PyUnicode_CheckExact(key)) {
        known->version = ((PyDictObject *)dict)->ma_version_tag;
        known->value = value;
        Py_XSETREF(known->key, Py_NewRef(key));
    }
    return value;
}

static inline PyObject *get_entry(PyObject *dict, PyObject *key, KnownEntry *known) {
    if (likely(key == known->key && ((PyDictObject *)dict)->ma_version_tag == known->version))
        return Py_NewRef(known->value);
    return learn_entry(dict, key, known);
}

#define CPyDict_GetItem(dict, key) ({ static KnownEntry known; get_entry(dict, key, &known); })

#endif
#endif
